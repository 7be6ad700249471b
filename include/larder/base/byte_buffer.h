#ifndef LARDER_BASE_BYTE_BUFFER_H_
#define LARDER_BASE_BYTE_BUFFER_H_

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <span>
#include <string_view>

#include "larder/base/c_ptr.h"

namespace larder {

// Contiguous bytes that are written at the back and consumed from the front. Like the standard
// containers, it throws std::bad_alloc if it cannot grow.
class ByteBuffer {
 public:
  std::string_view view() const { return {begin_, size()}; }
  size_t size() const { return static_cast<size_t>(end_ - begin_); }
  bool empty() const { return begin_ == end_; }
  size_t capacity() const { return static_cast<size_t>(limit_ - storage_.get()); }

  // Returns room for at least `bytes`. Commit keeps what was written there, up to `end`.
  char* Reserve(size_t bytes) {
    if (bytes > room().size()) [[unlikely]]
      MakeRoom(bytes);
    return end_;
  }
  void Commit(char* end) { end_ = end; }
  std::span<char> room() const { return {end_, limit_}; }

  void Append(std::string_view bytes) {
    Commit(std::copy(bytes.begin(), bytes.end(), Reserve(bytes.size())));
  }

  void Consume(size_t bytes) {
    begin_ += bytes;
    if (empty()) begin_ = end_ = storage_.get();
  }

  // Moves the contents to the front, and gives the buffer exactly this capacity, or their size.
  void Refit(size_t new_capacity);

 private:
  void MakeRoom(size_t bytes);

  // From malloc, because realloc can grow a large block without holding two copies of it.
  CPtr<char, std::free> storage_;
  char* begin_ = nullptr;
  char* end_ = nullptr;
  char* limit_ = nullptr;
};

}  // namespace larder

#endif  // LARDER_BASE_BYTE_BUFFER_H_

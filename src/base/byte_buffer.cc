#include "larder/base/byte_buffer.h"

#include <cstring>
#include <new>

namespace larder {
namespace {

constexpr size_t kSmallestCapacity = 1024;

}  // namespace

void ByteBuffer::Refit(size_t new_capacity) {
  const size_t length = size();
  new_capacity = std::max({new_capacity, length, size_t{1}});
  if (begin_ != storage_.get()) {
    std::memmove(storage_.get(), begin_, length);
    begin_ = storage_.get();
    end_ = begin_ + length;
  }
  if (new_capacity == capacity()) return;

  char* const old_storage = storage_.release();
  auto* const storage = static_cast<char*>(std::realloc(old_storage, new_capacity));
  if (storage == nullptr) {
    storage_.reset(old_storage);
    throw std::bad_alloc();
  }
  storage_.reset(storage);
  begin_ = storage;
  end_ = storage + length;
  limit_ = storage + new_capacity;
}

void ByteBuffer::MakeRoom(size_t bytes) {
  const size_t needed = size() + bytes;
  Refit(needed <= capacity() ? capacity() : std::max({needed, 2 * capacity(), kSmallestCapacity}));
}

}  // namespace larder

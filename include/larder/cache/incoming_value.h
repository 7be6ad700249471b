#ifndef LARDER_CACHE_INCOMING_VALUE_H_
#define LARDER_CACHE_INCOMING_VALUE_H_

#include <sys/uio.h>

#include <cstddef>
#include <span>
#include <string_view>

#include "larder/cache/operations.h"

namespace larder {

class Allocator;
class Item;
class Piece;
class Slabs;

// A value that is received straight into item memory, and is invisible until it is stored.
// Memory is taken only a little ahead of the bytes, so that merely announcing a length costs the
// cache little. Used by the thread of the Accessor that made it.
class IncomingValue {
 public:
  IncomingValue(Allocator& allocator, const Slabs& slabs, const HashedKey& key, uint32_t flags,
                size_t size);
  IncomingValue(const IncomingValue&) = delete;
  IncomingValue& operator=(const IncomingValue&) = delete;
  ~IncomingValue();

  // True once memory has run out. The value then holds none, and only counts the bytes it lacks.
  bool failed() const { return item_ == nullptr; }
  size_t size() const { return size_; }
  size_t missing() const { return size_ - filled_; }

  // Describes where the next bytes belong, and returns how many of `parts` it used: at least
  // one, unless the value is complete or has failed.
  size_t Space(std::span<iovec> parts);

  // Declares that `bytes` were written to the space last described.
  void Advance(size_t bytes);

  // Copies in at most missing() bytes.
  void Append(std::string_view bytes);

 private:
  friend class KeyWriter;
  friend class LargeItemBuilder;

  void Reserve(size_t end);

  Allocator& allocator_;
  const Slabs& slabs_;
  const uint64_t hash_;
  const size_t size_;
  size_t filled_ = 0;
  size_t reserved_ = 0;
  Item* item_ = nullptr;
  Piece* last_piece_ = nullptr;
  Piece* filling_piece_ = nullptr;  // Null while the first chunk is being filled.
  std::span<char> unfilled_;        // The rest of the chunk being filled.
};

}  // namespace larder

#endif  // LARDER_CACHE_INCOMING_VALUE_H_

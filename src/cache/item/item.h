// An item in its chunk:
//
//   small:  header | key | flags, unless zero | value
//   large:  header | key | flags, unless zero | padding | LargePart | start of value -> Piece ...
//   stub:   header | key | flags, unless zero | header of the value, if compressed | its location
//
// An item is in the index exactly when it is in a list, as seen by a holder of its key's stripe
// lock. Its key never changes, so either that lock or its bin's makes the key readable; everything
// else is written under the stripe lock. A large item's value never changes at all, and its chunks
// are freed with its last reference, of which the index holds one.

#ifndef LARDER_CACHE_ITEM_ITEM_H_
#define LARDER_CACHE_ITEM_ITEM_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "cache/item/chunk.h"
#include "larder/base/mutex.h"
#include "larder/base/numbers.h"
#include "larder/base/prefetch.h"
#include "larder/base/relaxed.h"
#include "larder/base/short_bytes.h"
#include "larder/cache/item_view.h"
#include "larder/cache/timeline.h"
#include "larder/compress/format.h"
#include "larder/flash/location.h"

namespace larder {

struct LargePart {
  // Cannot overflow: a connection queues a bounded number of values, and connections are bounded.
  std::atomic<uint64_t> references;
  Link first_piece;
  Link last_piece_hint;  // Only for prefetching: the piece may have moved since.
  uint32_t value_size;
  uint32_t bytes_in_first_chunk;
};

inline constexpr size_t kItemHeaderSize = 32;

// The sizes that decide how an item is laid out.
struct ItemShape {
  size_t key_size = 0;
  bool has_flags = false;
  size_t value_size = 0;

  size_t prefix_size() const { return kItemHeaderSize + key_size + (has_flags ? 4 : 0); }
  size_t large_prefix_size() const {
    return RoundUp(prefix_size(), alignof(LargePart)) + sizeof(LargePart);
  }
  size_t size() const { return prefix_size() + value_size; }

  bool operator==(const ItemShape&) const = default;
};

class Item : public Chunk {
 public:
  static constexpr uint8_t kMaxHits = 3;

  void InitializeSmall(std::string_view key, uint32_t flags, size_t value_size) {
    InitializeKey(key, 0);
    ResizeSmall(flags, value_size);
  }
  void InitializeLarge(std::string_view key, uint32_t flags, size_t value_size, size_t chunk_size) {
    InitializeKey(key, kLarge);
    SetFlags(flags);
    const size_t room = chunk_size - shape().large_prefix_size();
    LargePart& part = large_part();
    part.references.store(1, std::memory_order_relaxed);
    part.first_piece = part.last_piece_hint = kNoLink;
    part.value_size = static_cast<uint32_t>(value_size);
    part.bytes_in_first_chunk = static_cast<uint32_t>(std::min(value_size, room));
  }
  void InitializeStub(std::string_view key, uint32_t flags, size_t value_size) {
    InitializeKey(key, kOnFlash);
    ResizeSmall(flags, value_size);
  }

  // The value is undefined afterwards.
  void ResizeSmall(uint32_t flags, size_t value_size) {
    SetFlags(flags);
    small_value_size_ = static_cast<uint16_t>(value_size);
  }

  std::string_view key() const { return {bytes() + sizeof(Item), key_size_}; }
  bool large() const { return Has(kLarge); }
  size_t value_size() const { return large() ? large_part().value_size : small_value_size_; }
  ItemShape shape() const {
    const uint8_t bits = bits_;
    return {key_size_, (bits & kHasFlags) != 0,
            (bits & kLarge) != 0 ? large_part().value_size : small_value_size_};
  }
  uint32_t flags() const {
    uint32_t flags = 0;
    if (Has(kHasFlags)) std::memcpy(&flags, key().end(), sizeof flags);
    return flags;
  }

  // What a hit needs. The marks are atomic, so the accessors above would each read them anew.
  struct Contents {
    size_t small_size() const { return prefix_size + small_value.size(); }

    bool ordinary;  // It is small and plain, and nobody is to recache it.
    uint32_t flags;
    size_t prefix_size;
    std::string_view small_value;  // Empty for a large item.
  };
  Contents contents() const {
    const uint8_t bits = bits_;
    size_t prefix_size = sizeof(Item) + key_size_;
    uint32_t flags = 0;
    if ((bits & kHasFlags) != 0) {
      std::memcpy(&flags, bytes() + prefix_size, sizeof flags);
      prefix_size += sizeof flags;
    }
    const bool ordinary = (bits & (kLarge | kOnFlash | kCompressed | kStale | kWinSent)) == 0;
    const size_t size = ordinary || (bits & kLarge) == 0 ? small_value_size_ : 0;
    return {ordinary, flags, prefix_size, {bytes() + prefix_size, size}};
  }

  // All of a small value, or the start of a large one.
  std::span<char> first_value_part() {
    if (!large()) return {bytes() + PrefixSize(), small_value_size_};
    LargePart& part = large_part();
    return {reinterpret_cast<char*>(&part + 1), part.bytes_in_first_chunk};
  }
  // A stub's own value ends in a location, which changes only under both locks.
  bool on_flash() const { return Has(kOnFlash); }
  FlashLocation flash_location() const { return FlashLocation::Decode(bytes() + LocationOffset()); }
  void set_flash_location(FlashLocation location) { location.Encode(bytes() + LocationOffset()); }
  // The size of the value as it is stored, in memory or on flash.
  size_t stored_size() const {
    return on_flash() ? flash_location().size - kFlashRecordOverhead - key_size_ : value_size();
  }

  LargePart& large_part() { return *reinterpret_cast<LargePart*>(bytes() + LargePartOffset()); }
  const LargePart& large_part() const {
    return *reinterpret_cast<const LargePart*>(bytes() + LargePartOffset());
  }
  // Whether anyone but the index refers to it.
  bool pinned() const {
    return large() && large_part().references.load(std::memory_order_acquire) > 1;
  }

  uint64_t cas() const { return cas_; }
  void set_cas(uint64_t cas) { cas_ = cas; }
  Tick expiry() const { return expiry_; }
  void set_expiry(Tick expiry) { expiry_ = expiry; }
  bool ExpiredAt(Tick now) const { return expiry_ <= now; }
  Tick last_access() const { return last_access_; }
  void set_last_access(Tick time) { last_access_ = time; }

  ItemMarks marks() const {
    const uint8_t bits = bits_;
    return {(bits & kStale) != 0, (bits & kWinSent) != 0, (bits & kBinaryKey) != 0};
  }
  void set_marks(ItemMarks marks) { ReplaceBits(kMarks, marks); }
  // For a new value, which nobody has fetched.
  void ResetMarks(ItemMarks marks) { ReplaceBits(kMarks | kFetched, marks); }

  // The value is laid out as in larder/compress/format.h.
  bool compressed() const { return Has(kCompressed); }
  void MarkCompressed() { Set(kCompressed, true); }
  CompressedHeader compressed_header() const {
    return CompressedHeader::Read(const_cast<Item*>(this)->first_value_part().data());
  }
  // The size of the value that a client sees.
  size_t original_size() const {
    return compressed() ? compressed_header().original_size : stored_size();
  }
  // Whether its value is right here, and as a client sees it.
  bool plain() const { return !Has(kOnFlash | kCompressed); }
  bool plain_and_small() const { return !Has(kOnFlash | kCompressed | kLarge); }

  // Takes over all that clients and the eviction policy know of `other`, except for its place.
  void CopyAttributes(const Item& other) {
    set_cas(other.cas());
    set_expiry(other.expiry());
    set_last_access(other.last_access());
    set_marks(other.marks());
    set_fetched(other.fetched());
    hits_ = other.hits_;
  }

  bool fetched() const { return Has(kFetched); }
  void set_fetched(bool fetched) { Set(kFetched, fetched); }

  // Raised under the stripe lock and lowered under the bin's. An update may be lost, harmlessly.
  uint8_t hits() const { return hits_; }
  void set_hits(uint8_t hits) { hits_ = std::min(hits, kMaxHits); }
  // For a use that is not a read.
  void MarkInUse() {
    if (hits_ == 0) hits_ = 1;
  }

 private:
  static constexpr uint8_t kLarge = 1;
  static constexpr uint8_t kHasFlags = 2;
  static constexpr uint8_t kStale = 4;
  static constexpr uint8_t kWinSent = 8;
  static constexpr uint8_t kBinaryKey = 16;
  static constexpr uint8_t kFetched = 32;
  static constexpr uint8_t kOnFlash = 64;
  static constexpr uint8_t kCompressed = 128;
  static constexpr uint8_t kMarks = kStale | kWinSent | kBinaryKey;

  char* bytes() { return reinterpret_cast<char*>(this); }
  const char* bytes() const { return reinterpret_cast<const char*>(this); }
  bool Has(uint8_t bit) const { return (bits_ & bit) != 0; }
  void Set(uint8_t bit, bool on) { bits_ = static_cast<uint8_t>(on ? bits_ | bit : bits_ & ~bit); }
  void ReplaceBits(uint8_t cleared, ItemMarks marks) {
    bits_ =
        static_cast<uint8_t>((bits_ & ~cleared) | (marks.stale ? kStale : 0) |
                             (marks.win_sent ? kWinSent : 0) | (marks.binary_key ? kBinaryKey : 0));
  }
  size_t PrefixSize() const { return ItemShape{key_size_, Has(kHasFlags)}.prefix_size(); }
  size_t LocationOffset() const {
    return PrefixSize() + small_value_size_ - FlashLocation::kEncodedSize;
  }
  size_t LargePartOffset() const { return RoundUp(PrefixSize(), alignof(LargePart)); }

  void InitializeKey(std::string_view key, uint8_t bits) {
    bits_ = bits;
    key_size_ = static_cast<uint8_t>(key.size());
    CopyShort(key, bytes() + sizeof(Item));
  }
  void SetFlags(uint32_t flags) {
    Set(kHasFlags, flags != 0);
    if (flags != 0) std::memcpy(bytes() + sizeof(Item) + key_size_, &flags, sizeof flags);
  }

  uint8_t key_size_;
  uint16_t small_value_size_;
  Relaxed<uint8_t> bits_;
  Relaxed<uint8_t> hits_;
  uint64_t cas_;
  Relaxed<Tick> expiry_;
  Relaxed<Tick> last_access_;
};

static_assert(sizeof(Item) == kItemHeaderSize);

// Visits the parts of an item's value in order.
template <typename Visit>
void ForEachValuePart(const Arena& arena, Item& item, const Visit& visit) {
  visit(item.first_value_part());
  if (!item.large()) return;
  Prefetch(arena.AtOrNull<Piece>(item.large_part().last_piece_hint));
  for (Link link = item.large_part().first_piece; link != kNoLink;) {
    auto& piece = arena.At<Piece>(link);
    link = piece.next();
    visit(piece.bytes());
  }
}

// Asks for the cache lines that hold the header and a short key.
inline void PrefetchItemKey(const void* item) {
  Prefetch(item);
  Prefetch(static_cast<const char*>(item) + kCacheLineSize);
}

// And for those that follow. Most items end within them.
inline void PrefetchRestOfItem(const void* item) {
  Prefetch(static_cast<const char*>(item) + 2 * kCacheLineSize);
  Prefetch(static_cast<const char*>(item) + 2 * kCacheLineSize + kItemHeaderSize);
}

}  // namespace larder

#endif  // LARDER_CACHE_ITEM_ITEM_H_

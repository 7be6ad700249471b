// The bytes that every chunk starts with, whatever it holds.
//
// A chunk's state and its links are guarded by the lock of the bin that owns its page, except
// that the links among an item's pieces belong to that item.

#ifndef LARDER_CACHE_ITEM_CHUNK_H_
#define LARDER_CACHE_ITEM_CHUNK_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "cache/item/arena.h"
#include "larder/base/relaxed.h"
#include "larder/cache/item_view.h"

namespace larder {

// The values below kFree are those of Segment: an item that is in that list, and in the index.
enum class ChunkState : uint8_t {
  kFree = kSegmentCount,
  kDetached,  // An item that is being built, or was removed while it is being sent.
  kPiece,
};

// The low bits of the time at which an item entered its list, on one of the AgeClocks.
using Stamp = uint16_t;
inline constexpr int kStampBits = 13;
inline constexpr Stamp kStampMask = (1 << kStampBits) - 1;

class Chunk {
 public:
  ChunkState state() const { return static_cast<ChunkState>(position_ >> kStampBits); }
  void set_state(ChunkState state) { SetPosition(static_cast<uint8_t>(state), 0); }

  bool listed() const { return state() < ChunkState::kFree; }
  Segment segment() const { return static_cast<Segment>(state()); }
  Stamp stamp() const { return position_ & kStampMask; }
  void set_segment(Segment segment, Stamp stamp) {
    SetPosition(static_cast<uint8_t>(segment), stamp);
  }

  // In a list, next is newer and previous is older.
  Link next() const { return Link{high_bits_ & 0x0FU} << 32 | next_low_; }
  Link previous() const { return Link{high_bits_ & 0xF0U} << 28 | previous_low_; }
  void set_next(Link link) {
    next_low_ = static_cast<uint32_t>(link);
    high_bits_ = static_cast<uint8_t>((high_bits_ & 0xF0U) | link >> 32);
  }
  void set_previous(Link link) {
    previous_low_ = static_cast<uint32_t>(link);
    high_bits_ = static_cast<uint8_t>((high_bits_ & 0x0FU) | link >> 32 << 4);
  }
  void SetLinks(Link previous, Link next) {
    next_low_ = static_cast<uint32_t>(next);
    previous_low_ = static_cast<uint32_t>(previous);
    high_bits_ = static_cast<uint8_t>(previous >> 32 << 4 | next >> 32);
  }

 private:
  void SetPosition(uint8_t state, Stamp stamp) {
    position_ = static_cast<uint16_t>(state << kStampBits | (stamp & kStampMask));
  }

  uint32_t next_low_;
  uint32_t previous_low_;
  Relaxed<uint16_t> position_;
  uint8_t high_bits_;  // The last member, so that derived classes use the padding behind it.
};

// A further part of a value that is too large for one chunk. An item's pieces are linked both ways
// and know their owner, so that moving one costs the same however many there are.
class Piece : public Chunk {
 public:
  void Initialize(uint64_t owner_hash, Link owner, Link previous, size_t size) {
    set_state(ChunkState::kPiece);
    SetLinks(previous, kNoLink);
    size_ = static_cast<uint32_t>(size);
    owner_hash_ = owner_hash;
    owner_ = owner;
  }

  // The hash of its item's key, whose lock guards owner().
  uint64_t owner_hash() const { return owner_hash_; }
  Link owner() const { return owner_; }
  void set_owner(Link owner) { owner_ = owner; }

  std::span<char> bytes() { return {reinterpret_cast<char*>(this + 1), size_}; }

 private:
  uint32_t size_;
  uint64_t owner_hash_;
  Link owner_;
};

static_assert(sizeof(Piece) == 32);

}  // namespace larder

#endif  // LARDER_CACHE_ITEM_CHUNK_H_

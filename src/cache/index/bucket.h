#ifndef LARDER_CACHE_INDEX_BUCKET_H_
#define LARDER_CACHE_INDEX_BUCKET_H_

#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include <array>
#include <cstddef>
#include <cstdint>

#include "cache/item/arena.h"
#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"

namespace larder {

// One cache line of the index: links to up to ten items, each with eight bits of its key's hash,
// so that a lookup seldom touches an item that is not the one it wants. All zeros is empty.
//
// Written under its stripe's lock. It may be read without, as a hint for prefetching.
class alignas(kCacheLineSize) Bucket {
 public:
  static constexpr unsigned kSlots = 10;

  unsigned size() const { return static_cast<unsigned>(packed_ >> kSizeShift); }
  void set_size(unsigned size) { Insert(packed_, kSizeShift, 0xFF, size); }

  Link link(unsigned slot) const { return (packed_ >> HighShift(slot) & 0xF) << 32 | low_[slot]; }
  void set_link(unsigned slot, Link link) {
    low_[slot] = static_cast<uint32_t>(link);
    Insert(packed_, HighShift(slot), 0xF, link >> 32);
  }

  uint8_t tag(unsigned slot) const {
    return static_cast<uint8_t>((slot < 8 ? first_tags_ : packed_) >> slot % 8 * 8);
  }
  void set_tag(unsigned slot, uint8_t tag) {
    Insert(slot < 8 ? first_tags_ : packed_, slot % 8 * 8, 0xFF, tag);
  }

  // A bit for each used slot that has this tag.
  unsigned SlotsTagged(uint8_t wanted) const {
    const uint64_t packed = packed_;
#if defined(__SSE2__)
    const __m128i tags =
        _mm_set_epi64x(static_cast<int64_t>(packed), static_cast<int64_t>(first_tags_.get()));
    const __m128i equal = _mm_cmpeq_epi8(tags, _mm_set1_epi8(static_cast<char>(wanted)));
    const auto slots = static_cast<unsigned>(_mm_movemask_epi8(equal));
#elif defined(__aarch64__)
    const uint8x16_t tags = vcombine_u8(vcreate_u8(first_tags_.get()), vcreate_u8(packed_.get()));
    const uint8x16_t equal = vceqq_u8(tags, vdupq_n_u8(wanted));
    // NEON has no movemask, so each lane keeps a bit of its own and each half's lanes are added up.
    const uint8x16_t bits = vandq_u8(equal, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201)));
    const unsigned slots = vaddv_u8(vget_low_u8(bits)) | vaddv_u8(vget_high_u8(bits)) << 8;
#else
    unsigned slots = 0;
    for (unsigned slot = 0; slot < kSlots; ++slot) slots |= (tag(slot) == wanted ? 1U : 0U) << slot;
#endif
    return slots & ((1U << (packed >> kSizeShift)) - 1);
  }

  // The index of the next bucket of the chain in its table, or zero.
  uint32_t overflow() const { return overflow_; }
  void set_overflow(uint32_t index) { overflow_ = index; }

  // In the first bucket of a chain: the flush generation that the chain's items belong to.
  uint32_t generation() const { return generation_; }
  void set_generation(uint32_t generation) { generation_ = generation; }

 private:
  static constexpr unsigned kSizeShift = 56;
  static constexpr unsigned HighShift(unsigned slot) { return 16 + 4 * slot; }

  static void Insert(Relaxed<uint64_t>& word, unsigned shift, uint64_t mask, uint64_t value) {
    word = (word & ~(mask << shift)) | value << shift;
  }

  Relaxed<uint64_t> first_tags_;  // Of slots 0 to 7.
  Relaxed<uint64_t> packed_;      // Two more tags, the top four bits of each link, and the size.
  std::array<Relaxed<uint32_t>, kSlots> low_;
  Relaxed<uint32_t> overflow_;
  uint32_t generation_;
};

static_assert(sizeof(Bucket) == kCacheLineSize);

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_BUCKET_H_

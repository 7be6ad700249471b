#ifndef LARDER_CACHE_INDEX_BUCKET_H_
#define LARDER_CACHE_INDEX_BUCKET_H_

#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include <array>
#include <bit>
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

  unsigned size() const { return Load(Byte(kSizeByte)); }
  void set_size(unsigned size) { Store(Byte(kSizeByte), static_cast<uint8_t>(size)); }

  uint8_t tag(unsigned slot) const { return Load(Byte(slot)); }
  void set_tag(unsigned slot, uint8_t tag) { Store(Byte(slot), tag); }

  Link link(unsigned slot) const {
    return (Load(head_[1]) >> 4 * slot & kTopOfFirstLink) << 16 | low_[slot];
  }
  void set_link(unsigned slot, Link link) {
    low_[slot] = static_cast<uint32_t>(link);
    const uint64_t word = Load(head_[1]);
    const uint64_t change = (word >> 4 * slot ^ link >> 16) & kTopOfFirstLink;
    if (change != 0) Store(head_[1], word ^ change << 4 * slot);
  }

  // A bit for each used slot that has this tag. The second is for a reader without the lock.
  unsigned SlotsTagged(uint8_t wanted) const {
    return Match(head_[0], head_[1], wanted) & kFirstSlots[size()];
  }
  unsigned GuessSlotsTagged(uint8_t wanted) const {
    return Match(Load(head_[0]), Load(head_[1]), wanted) & kFirstSlots[size()];
  }

  // The index of the next bucket of the chain in its table, or zero.
  uint32_t overflow() const { return overflow_; }
  void set_overflow(uint32_t index) { overflow_ = index; }

  // In the first bucket of a chain: the flush generation that the chain's items belong to.
  uint32_t generation() const { return generation_; }
  void set_generation(uint32_t generation) { generation_ = generation; }

 private:
  static constexpr unsigned kSizeByte = 15;
  static constexpr uint64_t kTopOfFirstLink = 0xF'0000;
  static constexpr std::array<unsigned, kSlots + 1> kFirstSlots = {
      0x0, 0x1, 0x3, 0x7, 0xF, 0x1F, 0x3F, 0x7F, 0xFF, 0x1FF, 0x3FF};

  // A bit for each byte of the head that is `wanted`.
  static unsigned Match(uint64_t first, uint64_t second, uint8_t wanted) {
#if defined(__SSE2__)
    const __m128i tags = _mm_set_epi64x(static_cast<int64_t>(second), static_cast<int64_t>(first));
    const __m128i equal = _mm_cmpeq_epi8(tags, _mm_set1_epi8(static_cast<char>(wanted)));
    const auto slots = static_cast<unsigned>(_mm_movemask_epi8(equal));
#elif defined(__aarch64__)
    const uint8x16_t tags = vcombine_u8(vcreate_u8(first), vcreate_u8(second));
    const uint8x16_t equal = vceqq_u8(tags, vdupq_n_u8(wanted));
    // NEON has no movemask, so each lane keeps a bit of its own and each half's lanes are added up.
    const uint8x16_t bits = vandq_u8(equal, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201)));
    const unsigned slots = vaddv_u8(vget_low_u8(bits)) | vaddv_u8(vget_high_u8(bits)) << 8;
#else
    unsigned slots = 0;
    for (unsigned slot = 0; slot < kSlots; ++slot) {
      if (static_cast<uint8_t>((slot < 8 ? first : second) >> slot % 8 * 8) == wanted)
        slots |= 1U << slot;
    }
#endif
    return slots;
  }

  // Counted from the least significant of the first word.
  uint8_t& Byte(unsigned index) const {
    auto* const bytes = reinterpret_cast<uint8_t*>(const_cast<uint64_t*>(head_.data()));
    return bytes[std::endian::native == std::endian::little ? index : index ^ 7];
  }

  // The head is read a word at a time and mostly written a byte at a time, which std::atomic has no
  // way to say.
  template <typename T>
  static T Load(const T& part) {
    return __atomic_load_n(&part, __ATOMIC_RELAXED);
  }
  template <typename T>
  static void Store(T& part, T value) {
    __atomic_store_n(&part, value, __ATOMIC_RELAXED);
  }

  std::array<uint64_t, 2> head_;  // The tags, the top four bits of each link, and the size.
  std::array<Relaxed<uint32_t>, kSlots> low_;
  Relaxed<uint32_t> overflow_;
  uint32_t generation_;
};

static_assert(sizeof(Bucket) == kCacheLineSize);

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_BUCKET_H_

// memchr, memcpy and memcmp for keys and request lines. These are a few dozen bytes long, so a call
// of the C library would cost more than the work. Nothing outside the given bytes is touched.

#ifndef LARDER_BASE_SHORT_BYTES_H_
#define LARDER_BASE_SHORT_BYTES_H_

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace larder {
namespace short_bytes_internal {

// Bytes are handled a block at a time. The last block may overlap the one before it.
inline constexpr size_t kBlock = 16;

template <typename Word>
Word Load(const char* bytes) {
  Word word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

#ifdef __SSE2__
inline __m128i LoadBlock(const char* block) {
  return _mm_loadu_si128(reinterpret_cast<const __m128i*>(block));
}

// A bit for each byte in which two blocks agree.
inline unsigned Matches(__m128i left, __m128i right) {
  return static_cast<unsigned>(_mm_movemask_epi8(_mm_cmpeq_epi8(left, right)));
}

inline unsigned LowestBit(unsigned bits) { return static_cast<unsigned>(std::countr_zero(bits)); }

inline unsigned MatchesInBlock(const char* block, char wanted) {
  return Matches(LoadBlock(block), _mm_set1_epi8(wanted));
}
#endif

inline bool SameBlock(const char* left, const char* right) {
#ifdef __SSE2__
  return Matches(LoadBlock(left), LoadBlock(right)) == (1U << kBlock) - 1;
#else
  return std::memcmp(left, right, kBlock) == 0;
#endif
}

// The next two are for `size` bytes, which is from one to two Words.
template <typename Word>
bool SameEnds(const char* left, const char* right, size_t size) {
  const size_t last = size - sizeof(Word);
  return Load<Word>(left) == Load<Word>(right) &&
         Load<Word>(left + last) == Load<Word>(right + last);
}

template <typename Word>
void CopyEnds(char* out, const char* in, size_t size) {
  std::memcpy(out, in, sizeof(Word));
  std::memcpy(out + size - sizeof(Word), in + size - sizeof(Word), sizeof(Word));
}

}  // namespace short_bytes_internal

// The first `wanted` from `begin` on, or `end`.
inline const char* FindNearby(const char* begin, const char* end, char wanted) {
#ifdef __SSE2__
  using short_bytes_internal::kBlock;
  using short_bytes_internal::LowestBit;
  using short_bytes_internal::MatchesInBlock;
  const bool has_block = static_cast<size_t>(end - begin) >= kBlock;
  for (; static_cast<size_t>(end - begin) > 2 * kBlock; begin += 2 * kBlock) {
    const unsigned matches = MatchesInBlock(begin, wanted) | MatchesInBlock(begin + kBlock, wanted)
                                                                 << kBlock;
    if (matches != 0) [[likely]]
      return begin + LowestBit(matches);
  }
  if (has_block) {
    const char* const last = end - kBlock;
    const unsigned matches = begin < last ? MatchesInBlock(begin, wanted) : 0;
    if (matches != 0) return begin + LowestBit(matches);
    return last + LowestBit(MatchesInBlock(last, wanted) | 1U << kBlock);  // Or else `end`.
  }
#else
  if (begin != end) {
    const void* const found = std::memchr(begin, wanted, static_cast<size_t>(end - begin));
    return found != nullptr ? static_cast<const char*>(found) : end;
  }
#endif
  while (begin != end && *begin != wanted) ++begin;
  return begin;
}

// The position of the first `wanted` among kSize bytes, or kSize.
template <size_t kSize>
size_t FindInFirst(const char* bytes, char wanted) {
#if defined(__SSE2__)
  using short_bytes_internal::kBlock;
  static_assert(kSize % kBlock == 0);
#pragma GCC unroll 4
  for (size_t at = 0; at < kSize; at += kBlock) {
    const unsigned matches = short_bytes_internal::MatchesInBlock(bytes + at, wanted);
    if (matches != 0) return at + short_bytes_internal::LowestBit(matches);
  }
  return kSize;
#else
  return static_cast<size_t>(FindNearby(bytes, bytes + kSize, wanted) - bytes);
#endif
}

// Returns the end of the copy.
inline char* CopyShort(std::string_view bytes, char* out) {
  using short_bytes_internal::CopyEnds;
  using short_bytes_internal::kBlock;
  const char* const in = bytes.data();
  const size_t size = bytes.size();
  if (size >= kBlock) [[likely]] {
    std::memcpy(out, in, kBlock);
    std::memcpy(out + size - kBlock, in + size - kBlock, kBlock);
    for (size_t end = 2 * kBlock; end < size; end += kBlock) {
      std::memcpy(out + end - kBlock, in + end - kBlock, kBlock);
    }
  } else if (size >= sizeof(uint64_t)) {
    CopyEnds<uint64_t>(out, in, size);
  } else if (size >= sizeof(uint32_t)) {
    CopyEnds<uint32_t>(out, in, size);
  } else if (size >= sizeof(uint16_t)) {
    CopyEnds<uint16_t>(out, in, size);
  } else if (size == 1) {
    *out = *in;
  }
  return out + size;
}

inline bool EqualShort(std::string_view left, std::string_view right) {
  using short_bytes_internal::kBlock;
  using short_bytes_internal::SameBlock;
  using short_bytes_internal::SameEnds;
  const size_t size = left.size();
  if (size != right.size()) return false;
  if (size >= kBlock) [[likely]] {
    const size_t last = size - kBlock;
    if (!SameBlock(left.data(), right.data()) ||
        !SameBlock(left.data() + last, right.data() + last)) {
      return false;
    }
    for (size_t end = 2 * kBlock; end < size; end += kBlock) {
      if (!SameBlock(left.data() + end - kBlock, right.data() + end - kBlock)) return false;
    }
    return true;
  }
  if (size >= sizeof(uint64_t)) return SameEnds<uint64_t>(left.data(), right.data(), size);
  if (size >= sizeof(uint32_t)) return SameEnds<uint32_t>(left.data(), right.data(), size);
  if (size >= sizeof(uint16_t)) return SameEnds<uint16_t>(left.data(), right.data(), size);
  return size == 0 || left[0] == right[0];
}

}  // namespace larder

#endif  // LARDER_BASE_SHORT_BYTES_H_

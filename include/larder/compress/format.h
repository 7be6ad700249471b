// A compressed value:
//
//   up to 8 KiB:  header | one block, made with a dictionary | padding
//   larger:       header | length | block | length | block ... | padding
//
// A block is the body of a Zstandard block (RFC 8878). Those of a larger value each stand for
// 64 KiB, use no dictionary, and can be expanded one at a time. A length has two bytes, and is zero
// before a block that is not compressed. Snapshots hold this layout: see docs/snapshot-format.md.

#ifndef LARDER_COMPRESS_FORMAT_H_
#define LARDER_COMPRESS_FORMAT_H_

#include <endian.h>

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "larder/base/numbers.h"

namespace larder {

// A number is given to a new dictionary once nothing uses its last owner.
using DictionaryId = uint8_t;
inline constexpr size_t kMaxDictionaries = 16;

inline constexpr size_t kSmallestCompressedValue = 40;
inline constexpr size_t kLargestDictionaryValue = 8 * kKiB;
// Bounds the time that an append takes to expand a value, and the memory in which one is
// compressed.
inline constexpr size_t kLargestCompressedValue = 4 * kMiB;
inline constexpr size_t kCompressionBlockSize = 64 * kKiB;

// Whether the saving is worth expanding the value at every read.
constexpr bool ShrinksEnough(size_t original_size, size_t stored_size) {
  return stored_size + 16 <= original_size && stored_size <= original_size - original_size / 8;
}

// From the lowest of its 32 bits up, a header is one of:
//
//   0 | dictionary (4) | 0 | original size - 1 (13) | block size (13)
//   1 | original size (31)
struct CompressedHeader {
  static constexpr size_t kSize = 4;

  static CompressedHeader Read(const char* in) {
    uint32_t bits = 0;
    std::memcpy(&bits, in, kSize);
    bits = le32toh(bits);
    if ((bits & 1) != 0) return {.original_size = bits >> 1};
    return {.original_size = (bits >> 6 & 0x1FFF) + 1,
            .dictionary = static_cast<DictionaryId>(bits >> 1 & 0xF),
            .block_size = bits >> 19};
  }

  void Write(char* out) const {
    const size_t bits = uses_dictionary()
                            ? size_t{dictionary} << 1 | (original_size - 1) << 6 | block_size << 19
                            : original_size << 1 | 1;
    const uint32_t little_endian = htole32(static_cast<uint32_t>(bits));
    std::memcpy(out, &little_endian, kSize);
  }

  bool uses_dictionary() const { return original_size <= kLargestDictionaryValue; }

  size_t original_size = 0;
  // These two only if it uses a dictionary.
  DictionaryId dictionary = 0;
  size_t block_size = 0;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_FORMAT_H_

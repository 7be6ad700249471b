// The bytes of format 1, as docs/snapshot-format.md gives them.

#ifndef LARDER_SNAPSHOT_FORMAT_H_
#define LARDER_SNAPSHOT_FORMAT_H_

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "larder/base/numbers.h"
#include "larder/snapshot/reader.h"

namespace larder::snapshot_format {

// As in PNG, the first byte and the line ends expose a transfer that treated the file as text.
inline constexpr std::string_view kMagic = "\x89LARDER\r\n\x1a\n\n";
inline constexpr uint32_t kVersion = 1;
inline constexpr size_t kPreambleSize = kMagic.size() + sizeof(kVersion);

inline constexpr size_t kBlockHeadSize = 12;
inline constexpr size_t kMaxPayloadSize = 256 * kKiB;
inline constexpr uint64_t kFirstSeed = 0;

inline constexpr size_t kHeaderSize = 24;
inline constexpr size_t kRecordHeadSize = 30;
inline constexpr size_t kTrailerSize = 9;
// Stands where a record has the size of its key.
inline constexpr uint8_t kTrailerTag = 0;

inline constexpr unsigned kStaleMark = 1U << 0;
inline constexpr unsigned kWinSentMark = 1U << 1;
inline constexpr unsigned kBinaryKeyMark = 1U << 2;
inline constexpr unsigned kFetchedMark = 1U << 3;
inline constexpr unsigned kWarmMark = 1U << 4;
inline constexpr unsigned kHitsShift = 5;
inline constexpr unsigned kReservedMark = 1U << 7;

// Seeding each block's checksum with the previous one ties the block to its place in its file.
uint64_t Checksum(std::string_view payload, uint64_t previous);

// Says whose a file is from its preamble alone: kSound means no more than "format 1".
Result<SnapshotFinding> Identify(const SnapshotSource& source);

SnapshotFinding Damaged(std::string_view why);

// Writes a little-endian number and steps past it.
template <std::integral T>
void Put(char*& out, T value) {
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(out, &value, sizeof(T));
  } else {
    for (size_t i = 0; i < sizeof(T); ++i) out[i] = static_cast<char>(value >> (8 * i));
  }
  out += sizeof(T);
}

// Reads a little-endian number and steps past it.
template <std::integral T>
T Get(const char*& in) {
  T value = 0;
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(&value, in, sizeof(T));
  } else {
    for (size_t i = 0; i < sizeof(T); ++i) value |= T{static_cast<uint8_t>(in[i])} << (8 * i);
  }
  in += sizeof(T);
  return value;
}

}  // namespace larder::snapshot_format

#endif  // LARDER_SNAPSHOT_FORMAT_H_

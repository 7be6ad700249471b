// The bytes of formats 1 and 2, as docs/snapshot-format.md gives them.

#ifndef LARDER_SNAPSHOT_FORMAT_H_
#define LARDER_SNAPSHOT_FORMAT_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "larder/base/little_endian.h"
#include "larder/base/numbers.h"
#include "larder/snapshot/reader.h"

namespace larder::snapshot_format {

// As in PNG, the first byte and the line ends expose a transfer that treated the file as text.
inline constexpr std::string_view kMagic = "\x89LARDER\r\n\x1a\n\n";
inline constexpr uint32_t kPlainVersion = 1;
inline constexpr uint32_t kVersionWithAttachments = 2;
inline constexpr size_t kPreambleSize = kMagic.size() + sizeof(uint32_t);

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

// In format 2 only.
inline constexpr size_t kAttachmentHeadSize = 5;
inline constexpr uint8_t kEndOfAttachments = 0;  // Stands where an attachment has its kind.
inline constexpr size_t kFormSize = 1;           // It follows a record's head.
inline constexpr unsigned kOnFlashForm = 1U << 0;
inline constexpr unsigned kCompressedForm = 1U << 1;

// Seeding each block's checksum with the previous one ties the block to its place in its file.
uint64_t Checksum(std::string_view payload, uint64_t previous);

// Says whose a file is from its preamble alone: kSound means no more than "a known
// format".
Result<SnapshotFinding> Identify(const SnapshotSource& source);

SnapshotFinding Damaged(std::string_view why);

using little_endian::Get;
using little_endian::Put;

}  // namespace larder::snapshot_format

#endif  // LARDER_SNAPSHOT_FORMAT_H_

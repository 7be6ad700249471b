// What a snapshot holds. docs/snapshot-format.md says how it is laid out in a file.

#ifndef LARDER_SNAPSHOT_RECORD_H_
#define LARDER_SNAPSHOT_RECORD_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "larder/base/numbers.h"

namespace larder {

inline constexpr size_t kMaxSnapshotValueSize = kGiB;

// A value of at most this size is never split: a reader gets all of it with its record.
inline constexpr size_t kWholeSnapshotValueSize = 64 * kKiB;

inline constexpr uint8_t kMaxSnapshotHits = 3;

// All dates are milliseconds since 1970, from 0 to kMaxSnapshotDate. The bound, in the year 2200,
// lets a date be converted to nanoseconds without overflow.
inline constexpr int64_t kMaxSnapshotDate = 7'258'118'400'000;

// What some records cannot be understood without. The bytes are for the named part to interpret.
enum class SnapshotAttachment : uint8_t { kFlash = 1, kDictionaries = 2 };
inline constexpr size_t kMaxSnapshotAttachmentSize = 16 * kMiB;

struct SnapshotHeader {
  int64_t saved_at_ms = 0;
  uint64_t cas_ceiling = 0;  // No CAS value that the server generated is above this.
  int64_t flush_at_ms = 0;   // When a delayed flush is due. 0: none is pending.
  // Without any, the snapshot is of format 1, which every release can load.
  std::map<SnapshotAttachment, std::string> attachments;

  bool operator==(const SnapshotHeader&) const = default;
};

// One item. It owns none of the bytes that it points to.
struct SnapshotRecord {
  std::string_view key;    // 1 to kMaxKeySize bytes.
  size_t value_size = 0;   // Of the whole value.
  std::string_view value;  // The whole value, or its first piece.
  uint32_t flags = 0;
  uint64_t cas = 0;
  int64_t expires_at_ms = 0;  // 0: never.
  uint32_t idle_seconds = 0;  // From the last access to the time of saving.

  bool stale = false;
  bool win_sent = false;
  bool binary_key = false;
  bool fetched = false;

  // Either means that `value` is not what a client stored, and needs an attachment.
  bool on_flash = false;    // It says where in a flash file the value is.
  bool compressed = false;  // The value, wherever it is, needs a dictionary.

  // How useful the item has been.
  bool warm = false;
  uint8_t hits = 0;  // At most kMaxSnapshotHits.

  bool operator==(const SnapshotRecord&) const = default;
};

}  // namespace larder

#endif  // LARDER_SNAPSHOT_RECORD_H_

#ifndef LARDER_SNAPSHOT_WRITER_H_
#define LARDER_SNAPSHOT_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "larder/base/result.h"
#include "larder/snapshot/record.h"

namespace larder {

// Takes the next bytes of a snapshot: all of them, or fails.
using SnapshotSink = std::function<Status(std::string_view bytes)>;

// Streams a snapshot through a buffer of one block. The first failure is final: every later call
// returns it too, so a caller that only checks Finish cannot mistake a part for the whole.
class SnapshotWriter {
 public:
  SnapshotWriter(SnapshotSink sink, const SnapshotHeader& header);

  // Starts a record. If `record.value` is shorter than `record.value_size` (it may be empty),
  // AddPiece must supply the rest before the next call of Add or Finish. Dates and hits beyond the
  // format's range are clamped to it.
  Status Add(const SnapshotRecord& record);
  Status AddPiece(std::string_view piece);

  // Writes the trailer, without which no reader accepts the snapshot.
  Status Finish();

  uint64_t records() const { return records_; }
  // How much the sink has taken.
  uint64_t bytes() const { return bytes_; }

 private:
  // Claims `size` bytes in a block that has room for `following` more.
  char* Claim(size_t size, size_t following = 0);
  void AddAttachments(const SnapshotHeader& header);
  void AddBytes(std::string_view bytes);
  void Emit(std::string_view bytes);
  void EmitBlock();
  Status Fail(std::string_view why);

  SnapshotSink sink_;
  const bool has_attachments_;
  Status status_;
  std::vector<char> block_;
  size_t used_;
  uint64_t checksum_;  // Of the last block emitted.
  size_t value_missing_ = 0;
  uint64_t records_ = 0;
  uint64_t bytes_ = 0;
};

}  // namespace larder

#endif  // LARDER_SNAPSHOT_WRITER_H_

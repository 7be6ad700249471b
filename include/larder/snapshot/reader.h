// Beside the attachments, reading takes one block of memory whatever the input declares. It shows
// no byte before its block's checksum has been checked. Only the end proves that nothing is
// missing, so run VerifySnapshot before using any record.

#ifndef LARDER_SNAPSHOT_READER_H_
#define LARDER_SNAPSHOT_READER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/base/result.h"
#include "larder/snapshot/record.h"

namespace larder {

// Fills `out` with the bytes at `offset` and returns their number, which is less only at the end.
using SnapshotSource = std::function<Result<size_t>(uint64_t offset, std::span<char> out)>;

// Both borrow their argument.
SnapshotSource SnapshotInMemory(std::string_view bytes);
SnapshotSource SnapshotInFile(int fd);

// Must not be used after it has returned an error.
class SnapshotReader {
 public:
  static Result<SnapshotReader> Open(SnapshotSource source);

  const SnapshotHeader& header() const { return header_; }

  // Reads the next record, skipping what is left of the previous value. False at a sound end.
  // The key is valid until the next call of Next, and the value until that or NextPiece.
  Result<bool> Next(SnapshotRecord& record);

  // The piece of the value that follows `record.value` or the previous piece. Empty at its end.
  Result<std::string_view> NextPiece();

  // The value of the record that was just read, in one piece, but cut off beyond about `most`
  // bytes.
  Result<std::string> WholeValue(const SnapshotRecord& record, size_t most);

  // How much of the source has been read.
  uint64_t offset() const { return offset_; }

 private:
  explicit SnapshotReader(SnapshotSource source);

  Status ReadExactly(std::span<char> out);
  Status ReadBlock();
  Status ReadHeader();
  Status ReadAttachments();
  Status ReadTrailer();
  Status ReadRecord(SnapshotRecord& record);
  std::string_view Take(size_t size);
  std::string_view TakePiece();
  Error Malformed(std::string_view what) const;

  SnapshotSource source_;
  SnapshotHeader header_;
  uint64_t offset_;
  uint64_t block_offset_ = 0;
  uint64_t checksum_;  // Of the last block read.
  std::vector<char> block_;
  std::string_view unread_;  // Within block_.
  std::vector<char> key_;    // Keeps the key of a value that outlasts its block.
  size_t value_missing_ = 0;
  uint64_t records_ = 0;
  bool has_attachments_ = false;
  bool ended_ = false;
};

enum class SnapshotCondition : uint8_t {
  kAbsent,  // Or empty.
  kSound,
  kDamaged,  // larder's, but truncated or corrupt.
  kNewer,    // larder's, in a format that this release does not know.
  kForeign,
};

struct SnapshotFinding {
  SnapshotCondition condition = SnapshotCondition::kAbsent;
  std::string description;  // Completes a sentence that starts with the file's name.
  uint64_t records = 0;     // If sound.
  uint64_t bytes = 0;       // If sound.
};

// Told how many bytes have been checked, about once for each block.
using VerifyProgress = FunctionRef<void(uint64_t bytes)>;

// Checks all of a snapshot. Fails only if the source cannot even be read far enough to tell whose
// it is.
Result<SnapshotFinding> VerifySnapshot(const SnapshotSource& source, VerifyProgress progress);

}  // namespace larder

#endif  // LARDER_SNAPSHOT_READER_H_

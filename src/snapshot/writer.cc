#include "larder/snapshot/writer.h"

#include <algorithm>
#include <array>
#include <string>
#include <tuple>
#include <utility>

#include "larder/base/copy_bytes.h"
#include "larder/base/key_value.h"
#include "snapshot/format.h"

namespace larder {
namespace {

namespace format = snapshot_format;

// A date before 1970 has passed, so it must not become 0, which means "never".
int64_t ClampDate(int64_t date) { return date < 0 ? 1 : std::min(date, kMaxSnapshotDate); }

uint8_t PackMarks(const SnapshotRecord& record) {
  unsigned marks = unsigned{std::min(record.hits, kMaxSnapshotHits)} << format::kHitsShift;
  if (record.stale) marks |= format::kStaleMark;
  if (record.win_sent) marks |= format::kWinSentMark;
  if (record.binary_key) marks |= format::kBinaryKeyMark;
  if (record.fetched) marks |= format::kFetchedMark;
  if (record.warm) marks |= format::kWarmMark;
  return static_cast<uint8_t>(marks);
}

}  // namespace

SnapshotWriter::SnapshotWriter(SnapshotSink sink, const SnapshotHeader& header)
    : sink_(std::move(sink)),
      has_attachments_(!header.attachments.empty()),
      block_(format::kBlockHeadSize + format::kMaxPayloadSize),
      used_(format::kBlockHeadSize),
      checksum_(format::kFirstSeed) {
  std::array<char, format::kPreambleSize> preamble{};
  char* out = CopyBytes(format::kMagic, preamble.data());
  format::Put(out, has_attachments_ ? format::kVersionWithAttachments : format::kPlainVersion);
  Emit({preamble.data(), preamble.size()});

  out = Claim(format::kHeaderSize);
  format::Put(out, ClampDate(header.saved_at_ms));
  format::Put(out, header.cas_ceiling);
  format::Put(out, ClampDate(header.flush_at_ms));
  if (has_attachments_) AddAttachments(header);
}

void SnapshotWriter::AddAttachments(const SnapshotHeader& header) {
  for (const auto& [kind, bytes] : header.attachments) {
    if (bytes.size() > kMaxSnapshotAttachmentSize) std::ignore = Fail("an attachment is too large");
    char* out = Claim(format::kAttachmentHeadSize);
    format::Put(out, static_cast<uint8_t>(kind));
    format::Put(out, static_cast<uint32_t>(bytes.size()));
    AddBytes(bytes);
  }
  char* out = Claim(sizeof format::kEndOfAttachments);
  format::Put(out, format::kEndOfAttachments);
}

Status SnapshotWriter::Add(const SnapshotRecord& record) {
  if (value_missing_ > 0) return Fail("a value is incomplete");
  if (record.key.empty() || record.key.size() > kMaxKeySize) return Fail("a key has a bad size");
  if (record.value_size > kMaxSnapshotValueSize) return Fail("a value is too large");
  const unsigned form = (record.on_flash ? format::kOnFlashForm : 0) |
                        (record.compressed ? format::kCompressedForm : 0);
  if (form != 0 && !has_attachments_) return Fail("a record lacks its attachment");

  char* out = Claim(
      format::kRecordHeadSize + (has_attachments_ ? format::kFormSize : 0) + record.key.size(),
      std::min(record.value_size, kWholeSnapshotValueSize));
  format::Put(out, static_cast<uint8_t>(record.key.size()));
  format::Put(out, PackMarks(record));
  format::Put(out, static_cast<uint32_t>(record.value_size));
  format::Put(out, record.flags);
  format::Put(out, record.idle_seconds);
  format::Put(out, record.cas);
  format::Put(out, ClampDate(record.expires_at_ms));
  if (has_attachments_) format::Put(out, static_cast<uint8_t>(form));
  CopyBytes(record.key, out);
  ++records_;
  value_missing_ = record.value_size;
  return AddPiece(record.value);
}

Status SnapshotWriter::AddPiece(std::string_view piece) {
  if (piece.size() > value_missing_) return Fail("a value is longer than declared");
  value_missing_ -= piece.size();
  AddBytes(piece);
  return status_;
}

void SnapshotWriter::AddBytes(std::string_view bytes) {
  while (!bytes.empty()) {
    if (used_ == block_.size()) EmitBlock();
    const std::string_view part = bytes.substr(0, block_.size() - used_);
    CopyBytes(part, Claim(part.size()));
    bytes.remove_prefix(part.size());
  }
}

Status SnapshotWriter::Finish() {
  if (value_missing_ > 0) return Fail("a value is incomplete");
  char* out = Claim(format::kTrailerSize);
  format::Put(out, format::kTrailerTag);
  format::Put(out, records_);
  EmitBlock();
  return status_;
}

char* SnapshotWriter::Claim(size_t size, size_t following) {
  if (size + following > block_.size() - used_) EmitBlock();
  return block_.data() + std::exchange(used_, used_ + size);
}

void SnapshotWriter::Emit(std::string_view bytes) {
  if (status_.ok()) status_ = sink_(bytes);
  if (status_.ok()) bytes_ += bytes.size();
}

void SnapshotWriter::EmitBlock() {
  const std::string_view block(block_.data(), std::exchange(used_, format::kBlockHeadSize));
  const std::string_view payload = block.substr(format::kBlockHeadSize);
  checksum_ = format::Checksum(payload, checksum_);
  char* out = block_.data();
  format::Put(out, static_cast<uint32_t>(payload.size()));
  format::Put(out, checksum_);
  Emit(block);
}

Status SnapshotWriter::Fail(std::string_view why) {
  if (status_.ok()) status_ = Error{"cannot write a snapshot in which " + std::string(why)};
  return status_;
}

}  // namespace larder

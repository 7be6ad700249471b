#include "larder/snapshot/reader.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "larder/base/key_value.h"
#include "larder/base/plural.h"
#include "snapshot/format.h"

namespace larder {
namespace {

namespace format = snapshot_format;

bool IsSnapshotDate(int64_t date) { return date >= 0 && date <= kMaxSnapshotDate; }

void UnpackMarks(unsigned marks, SnapshotRecord& record) {
  record.stale = (marks & format::kStaleMark) != 0;
  record.win_sent = (marks & format::kWinSentMark) != 0;
  record.binary_key = (marks & format::kBinaryKeyMark) != 0;
  record.fetched = (marks & format::kFetchedMark) != 0;
  record.warm = (marks & format::kWarmMark) != 0;
  record.hits = (marks >> format::kHitsShift) & kMaxSnapshotHits;
}

Result<SnapshotFinding> ReadToTheEnd(const SnapshotSource& source, VerifyProgress progress) {
  Result<SnapshotReader> reader = SnapshotReader::Open([&](uint64_t offset, std::span<char> out) {
    if (out.size() > format::kPreambleSize) progress(offset);
    return source(offset, out);
  });
  LARDER_RETURN_IF_ERROR(reader);
  SnapshotRecord record;
  for (uint64_t records = 0;; ++records) {
    const Result<bool> more = reader->Next(record);
    LARDER_RETURN_IF_ERROR(more);
    if (*more) continue;
    return SnapshotFinding{SnapshotCondition::kSound,
                           "is a snapshot of " + CountOf(records, "item"), records,
                           reader->offset()};
  }
}

}  // namespace

SnapshotSource SnapshotInMemory(std::string_view bytes) {
  return [bytes](uint64_t offset, std::span<char> out) -> Result<size_t> {
    return offset < bytes.size() ? bytes.copy(out.data(), out.size(), offset) : 0;
  };
}

SnapshotSource SnapshotInFile(int fd) {
  return [fd](uint64_t offset, std::span<char> out) -> Result<size_t> {
    size_t filled = 0;
    while (filled < out.size()) {
      const ssize_t count =
          pread(fd, out.data() + filled, out.size() - filled, static_cast<off_t>(offset + filled));
      if (count == 0) break;
      if (count > 0) {
        filled += static_cast<size_t>(count);
      } else if (errno != EINTR) {
        return ErrnoError(fmt::format("cannot read byte {}", offset + filled));
      }
    }
    return filled;
  };
}

Result<SnapshotFinding> VerifySnapshot(const SnapshotSource& source, VerifyProgress progress) {
  Result<SnapshotFinding> identity = format::Identify(source);
  if (!identity.ok() || identity->condition != SnapshotCondition::kSound) return identity;
  Result<SnapshotFinding> whole = ReadToTheEnd(source, progress);
  if (!whole.ok()) return format::Damaged(whole.error().message);
  return whole;
}

SnapshotReader::SnapshotReader(SnapshotSource source)
    : source_(std::move(source)),
      offset_(format::kMagic.size()),
      checksum_(format::kFirstSeed),
      block_(format::kMaxPayloadSize) {}

Result<SnapshotReader> SnapshotReader::Open(SnapshotSource source) {
  const Result<SnapshotFinding> identity = format::Identify(source);
  LARDER_RETURN_IF_ERROR(identity);
  if (identity->condition != SnapshotCondition::kSound) {
    return Error{"the file " + identity->description};
  }
  SnapshotReader reader(std::move(source));
  LARDER_RETURN_IF_ERROR(reader.ReadHeader());
  return reader;
}

Result<bool> SnapshotReader::Next(SnapshotRecord& record) {
  if (ended_) return false;
  while (value_missing_ > 0) LARDER_RETURN_IF_ERROR(NextPiece());
  if (unread_.empty()) LARDER_RETURN_IF_ERROR(ReadBlock());
  ended_ = static_cast<uint8_t>(unread_.front()) == format::kTrailerTag;
  LARDER_RETURN_IF_ERROR(ended_ ? ReadTrailer() : ReadRecord(record));
  return !ended_;
}

Result<std::string> SnapshotReader::WholeValue(const SnapshotRecord& record, size_t most) {
  std::string value(record.value);
  while (value.size() < std::min(record.value_size, most)) {
    const Result<std::string_view> piece = NextPiece();
    LARDER_RETURN_IF_ERROR(piece);
    value += *piece;
  }
  return value;
}

Result<std::string_view> SnapshotReader::NextPiece() {
  if (value_missing_ > 0) LARDER_RETURN_IF_ERROR(ReadBlock());
  return TakePiece();
}

Status SnapshotReader::ReadExactly(std::span<char> out) {
  const Result<size_t> size = source_(offset_, out);
  LARDER_RETURN_IF_ERROR(size);
  offset_ += *size;
  if (*size < out.size()) return Error{fmt::format("truncated at byte {}", offset_)};
  return {};
}

Status SnapshotReader::ReadBlock() {
  block_offset_ = offset_;
  std::array<char, format::kBlockHeadSize> head{};
  LARDER_RETURN_IF_ERROR(ReadExactly(head));
  const char* in = head.data();
  const auto size = format::Get<uint32_t>(in);
  if (size == 0 || size > block_.size()) return Malformed("size");

  LARDER_RETURN_IF_ERROR(ReadExactly({block_.data(), size}));
  unread_ = {block_.data(), size};
  checksum_ = format::Checksum(unread_, checksum_);
  if (checksum_ != format::Get<uint64_t>(in)) return Malformed("checksum");
  return {};
}

Status SnapshotReader::ReadHeader() {
  std::array<char, sizeof(uint32_t)> version{};
  LARDER_RETURN_IF_ERROR(ReadExactly(version));
  const char* in = version.data();
  has_attachments_ = format::Get<uint32_t>(in) == format::kVersionWithAttachments;

  LARDER_RETURN_IF_ERROR(ReadBlock());
  if (unread_.size() < format::kHeaderSize) return Malformed("header");
  in = Take(format::kHeaderSize).data();
  header_.saved_at_ms = format::Get<int64_t>(in);
  header_.cas_ceiling = format::Get<uint64_t>(in);
  header_.flush_at_ms = format::Get<int64_t>(in);
  if (!IsSnapshotDate(header_.saved_at_ms) || !IsSnapshotDate(header_.flush_at_ms)) {
    return Malformed("header");
  }
  return has_attachments_ ? ReadAttachments() : Status();
}

Status SnapshotReader::ReadAttachments() {
  while (true) {
    if (unread_.empty()) LARDER_RETURN_IF_ERROR(ReadBlock());
    if (static_cast<uint8_t>(unread_.front()) == format::kEndOfAttachments) break;
    if (unread_.size() < format::kAttachmentHeadSize) return Malformed("attachment");
    const char* in = Take(format::kAttachmentHeadSize).data();
    const SnapshotAttachment kind{format::Get<uint8_t>(in)};
    value_missing_ = format::Get<uint32_t>(in);
    if (kind > SnapshotAttachment::kDictionaries || header_.attachments.contains(kind) ||
        value_missing_ > kMaxSnapshotAttachmentSize) {
      return Malformed("attachment");
    }
    std::string& bytes = header_.attachments[kind] = TakePiece();
    while (value_missing_ > 0) {
      LARDER_RETURN_IF_ERROR(ReadBlock());
      bytes += TakePiece();
    }
  }
  Take(sizeof format::kEndOfAttachments);
  return header_.attachments.empty() ? Malformed("attachment") : Status();
}

Status SnapshotReader::ReadTrailer() {
  if (unread_.size() != format::kTrailerSize) return Malformed("trailer");
  const char* in = Take(format::kTrailerSize).data() + sizeof(format::kTrailerTag);
  if (format::Get<uint64_t>(in) != records_) return Malformed("count of records");

  char extra = 0;
  const Result<size_t> size = source_(offset_, {&extra, 1});
  LARDER_RETURN_IF_ERROR(size);
  if (*size > 0) return Error{fmt::format("data follows the end, at byte {}", offset_)};
  return {};
}

Status SnapshotReader::ReadRecord(SnapshotRecord& record) {
  const size_t head_size = format::kRecordHeadSize + (has_attachments_ ? format::kFormSize : 0);
  if (unread_.size() < head_size) return Malformed("record");
  const char* in = Take(head_size).data();
  const size_t key_size = format::Get<uint8_t>(in);
  const unsigned marks = format::Get<uint8_t>(in);
  record.value_size = format::Get<uint32_t>(in);
  record.flags = format::Get<uint32_t>(in);
  record.idle_seconds = format::Get<uint32_t>(in);
  record.cas = format::Get<uint64_t>(in);
  record.expires_at_ms = format::Get<int64_t>(in);
  UnpackMarks(marks, record);
  const unsigned form = has_attachments_ ? format::Get<uint8_t>(in) : 0;
  record.on_flash = (form & format::kOnFlashForm) != 0;
  record.compressed = (form & format::kCompressedForm) != 0;
  if (key_size > kMaxKeySize || form > (format::kOnFlashForm | format::kCompressedForm) ||
      (marks & format::kReservedMark) != 0 || record.value_size > kMaxSnapshotValueSize ||
      !IsSnapshotDate(record.expires_at_ms) ||
      unread_.size() < key_size + std::min(record.value_size, kWholeSnapshotValueSize)) {
    return Malformed("record");
  }

  record.key = Take(key_size);
  value_missing_ = record.value_size;
  record.value = TakePiece();
  if (value_missing_ > 0) {
    key_.assign(record.key.begin(), record.key.end());
    record.key = {key_.data(), key_.size()};
  }
  ++records_;
  return {};
}

std::string_view SnapshotReader::Take(size_t size) {
  const std::string_view taken = unread_.substr(0, size);
  unread_.remove_prefix(taken.size());
  return taken;
}

std::string_view SnapshotReader::TakePiece() {
  const std::string_view piece = Take(value_missing_);
  value_missing_ -= piece.size();
  return piece;
}

Error SnapshotReader::Malformed(std::string_view what) const {
  return {fmt::format("bad {} in the block at byte {}", what, block_offset_)};
}

}  // namespace larder

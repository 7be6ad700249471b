#include "flash/writer.h"

#include <algorithm>
#include <cerrno>
#include <chrono>

namespace larder {
namespace {

constexpr std::chrono::seconds kPauseInGrowth(10);
constexpr std::chrono::minutes kRestWithoutBuffers(1);

void RecordOutcome(LogState& log, const WriteBuffer& buffer, FlashPage& page, bool succeeded)
    REQUIRES(log.mutex) {
  const bool is_dropped = page.sequence != buffer.page;
  const uint32_t end = buffer.offset + buffer.used;
  if (succeeded) {
    page.allocated = std::max(page.allocated, end);
    if (!is_dropped) page.written = end;
    return;
  }
  log.counters.Add(FlashCounter::kWriteErrors);
  log.files[page.file].no_growth_before = log.clock.Elapsed() + kPauseInGrowth;
  page.allocated = std::min(page.allocated, buffer.offset);
  if (!is_dropped) log.DropPage(page);
}

void FinishBuffer(LogState& log, WriteBuffer& buffer) REQUIRES(log.mutex) {
  log.buffers.Free(buffer);
  const bool has_more = log.buffers.OldestSealed() != nullptr;
  log.writing_since = has_more ? log.clock.Elapsed() : LogState::kNotWriting;
}

}  // namespace

int WriteFully(FlashFile& file, uint64_t offset, std::span<const char> bytes) {
  while (!bytes.empty()) {
    const int64_t count = file.Write(offset, bytes);
    if (count == -EINTR) continue;
    if (count < 0) return static_cast<int>(-count);
    // A part of a block is written again, so that the next write is aligned too.
    const size_t done = RoundDown(static_cast<size_t>(count), kFlashBlockSize);
    if (done == 0) return ENOSPC;
    offset += done;
    bytes = bytes.subspan(done);
  }
  return 0;
}

Nanoseconds WriteNextBuffer(LogState& log) {
  WriteBuffer* buffer = nullptr;
  FlashPage* page = nullptr;
  {
    const LockGuard guard(log.mutex);
    buffer = log.buffers.OldestSealed();
    if (buffer == nullptr) return kRestWithoutBuffers;
    if (buffer->filling > 0) return {};
    page = log.table.Find(buffer->page);
    if (page == nullptr) {
      FinishBuffer(log, *buffer);
      return {};
    }
  }
  // The page may be reused meanwhile, but its new records are written after these.
  FlashFile& file = *log.files[page->file].file;
  log.writing_to = page->file;
  const int error =
      WriteFully(file, page->file_offset + buffer->offset, {buffer->data, buffer->used});
  if (error != 0) log.faults.Report(FlashFault::kWriteFailed, file.name(), error);

  const LockGuard guard(log.mutex);
  RecordOutcome(log, *buffer, *page, error == 0);
  FinishBuffer(log, *buffer);
  return {};
}

}  // namespace larder

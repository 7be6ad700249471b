#include "flash/writer.h"

#include <cerrno>
#include <chrono>

namespace larder {
namespace {

constexpr std::chrono::seconds kPauseInGrowth(10);
constexpr std::chrono::minutes kRestWithoutBuffers(1);

void RecordOutcome(LogState& log, const WriteBuffer& buffer, size_t file, bool succeeded)
    REQUIRES(log.mutex) {
  FlashPage* const page = log.table.Find(buffer.page);
  if (succeeded) {
    if (page == nullptr) return;
    page->written = buffer.offset + buffer.used;
    if (page->written + log.layout.buffer_size > log.layout.page_size) page->allocated = true;
    return;
  }
  log.counters.Add(FlashCounter::kWriteErrors);
  log.files[file].no_growth_before = log.clock.Elapsed() + kPauseInGrowth;
  if (page == nullptr) return;
  page->allocated = false;
  log.DropPage(*page);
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
  const FlashPage* page = nullptr;
  {
    const LockGuard guard(log.mutex);
    buffer = log.buffers.OldestSealed();
    if (buffer == nullptr) return kRestWithoutBuffers;
    if (buffer->filling > 0) return {};
    page = log.table.Find(buffer->page);
    if (page == nullptr) {
      log.buffers.Free(*buffer);
      return {};
    }
  }
  // The page may be reused meanwhile, but its new records are written after these.
  FlashFile& file = *log.files[page->file].file;
  log.writing_to = page->file;
  log.writing_since = log.clock.Elapsed();
  const int error =
      WriteFully(file, page->file_offset + buffer->offset, {buffer->data, buffer->used});
  log.writing_since = LogState::kNotWriting;
  if (error != 0) log.faults.Report(FlashFault::kWriteFailed, file.name(), error);

  const LockGuard guard(log.mutex);
  RecordOutcome(log, *buffer, page->file, error == 0);
  log.buffers.Free(*buffer);
  return {};
}

}  // namespace larder

// What the log's appenders, its writer thread and its readers share.

#ifndef LARDER_FLASH_LOG_STATE_H_
#define LARDER_FLASH_LOG_STATE_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "flash/fault_log.h"
#include "flash/page_table.h"
#include "flash/record.h"
#include "flash/write_buffers.h"
#include "larder/base/background_thread.h"
#include "larder/base/mutex.h"
#include "larder/flash/log.h"

namespace larder {

// A file's first block holds its label. The other pages skip a block too, so that all are alike.
inline constexpr uint32_t kFirstRecordOffset = kFlashBlockSize;

struct LogFile {
  std::unique_ptr<FlashFile> file;
  // After a failed write the disk may be full, so for a while the file is only overwritten.
  Nanoseconds no_growth_before{};
};

struct LogState {
  static constexpr Nanoseconds kNotWriting = Nanoseconds::max();

  // Hands the open buffer, if there is one, to the writer.
  void SealOpenBuffer() REQUIRES(mutex);
  // Frees a page, and counts what is lost with it.
  void DropPage(FlashPage& page) REQUIRES(mutex);

  const FlashLayout layout;
  const Clock& clock;
  std::vector<LogFile> files;
  RecordFormat format;  // Set at the start.

  Mutex mutex;
  PageTable table;
  WriteBuffers buffers;
  // Where the next buffer begins, once the open one is sealed.
  PageSequence open_page GUARDED_BY(mutex) = 0;
  uint32_t next_offset GUARDED_BY(mutex) = 0;
  size_t open_page_end GUARDED_BY(mutex) = 0;
  Nanoseconds no_page_before GUARDED_BY(mutex) = Nanoseconds::max();  // Until the start.
  FlashCounters counters GUARDED_BY(mutex);
  FlashCounters counters_at_reset GUARDED_BY(mutex);
  std::deque<FlashCounters> reader_counters GUARDED_BY(mutex);  // Each is written by its reader.

  // When the next buffer to be written was sealed, or the write before it ended.
  Relaxed<Nanoseconds> writing_since = kNotWriting;
  Relaxed<size_t> writing_to = 0;  // An index of `files`.
  Alarm writer_alarm;
  FaultLog faults{clock};
};

inline void LogState::SealOpenBuffer() {
  if (buffers.open() == nullptr) return;
  next_offset = buffers.Seal();
  if (writing_since.get() == kNotWriting) writing_since = clock.Elapsed();
  writer_alarm.Ring();
}

inline void LogState::DropPage(FlashPage& page) {
  if (page.live_records > 0) counters.Add(FlashCounter::kPagesEvicted);
  counters.Add(FlashCounter::kRecordsEvicted, page.live_records);
  counters.Add(FlashCounter::kBytesEvicted, page.live_bytes);
  counters.Add(FlashCounter::kPagesFreed);
  if (page.sequence == open_page) {
    open_page = 0;
    SealOpenBuffer();
  }
  table.Free(page);
}

}  // namespace larder

#endif  // LARDER_FLASH_LOG_STATE_H_

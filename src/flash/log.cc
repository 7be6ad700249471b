#include "larder/flash/log.h"

#include <sysexits.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "flash/log_state.h"
#include "flash/restart.h"
#include "flash/writer.h"

namespace larder {
namespace {

constexpr std::chrono::seconds kWriteStalledAfter(1);
constexpr std::chrono::microseconds kPollInterval(200);

constexpr std::chrono::milliseconds kRestWithoutPages(100);

bool WriteHasStalled(const LogState& log) {
  const Nanoseconds since = log.writing_since;
  return since != LogState::kNotWriting && log.clock.Elapsed() - since > kWriteStalledAfter;
}

// How much of the page may be written, if it is opened now.
size_t UsableSize(const LogState& log, const FlashPage& page, Nanoseconds now) {
  return log.files[page.file].no_growth_before <= now ? log.layout.page_size : page.allocated;
}

bool OpenNextPage(LogState& log, size_t record_size) REQUIRES(log.mutex) {
  const Nanoseconds now = log.clock.Elapsed();
  if (now < log.no_page_before) return false;
  FlashPage* const previous = log.table.Find(std::exchange(log.open_page, 0));
  if (previous != nullptr && previous->live_records == 0) log.DropPage(*previous);

  FlashPage* const page = log.table.NextToUse([&](const FlashPage& candidate) {
    return kFirstRecordOffset + record_size <= UsableSize(log, candidate, now);
  });
  if (page == nullptr) {
    log.no_page_before = now + kRestWithoutPages;
    return false;
  }
  if (page->sequence != 0) log.DropPage(*page);
  log.table.Open(*page);
  log.counters.Add(FlashCounter::kPagesOpened);
  log.open_page = page->sequence;
  log.next_offset = kFirstRecordOffset;
  log.open_page_end = UsableSize(log, *page, now);
  return true;
}

// Sees to it that the open buffer has room for a record.
bool MakeRoomInBuffer(LogState& log, size_t size) REQUIRES(log.mutex) {
  if (size <= log.buffers.room()) return true;
  const size_t buffer_size = log.layout.buffer_size;
  if (size > std::min(buffer_size, log.layout.page_size - kFirstRecordOffset)) return false;
  if (log.buffers.all_in_use()) return false;
  log.SealOpenBuffer();
  const bool fits_page = log.open_page != 0 && log.next_offset + size <= log.open_page_end;
  if (!fits_page && !OpenNextPage(log, size)) return false;
  log.buffers.Open(
      log.open_page, log.next_offset,
      static_cast<uint32_t>(std::min(buffer_size, log.open_page_end - log.next_offset)));
  return true;
}

}  // namespace

struct FlashLog::Writer {
  explicit Writer(LogState& log)
      : thread("flash-writer", log.writer_alarm, [&log] { return WriteNextBuffer(log); }) {}

  BackgroundThread thread;
};

Result<std::unique_ptr<FlashLog>> FlashLog::Create(std::vector<FlashVolume> volumes,
                                                   FlashLayout layout, const Clock& clock) {
  std::optional<Mapping> memory =
      Mapping::Reserve((kFlashWriteBuffers + layout.spare_buffers) * layout.buffer_size);
  if (!memory) return Error{"the host grants no memory for the flash buffers", EX_OSERR};
  std::vector<size_t> pages_by_file;
  std::vector<LogFile> files;
  for (FlashVolume& volume : volumes) {
    pages_by_file.push_back(volume.pages);
    files.push_back({std::move(volume.file)});
  }
  std::unique_ptr<LogState> state(
      new LogState{.layout = layout,
                   .clock = clock,
                   .files = std::move(files),
                   .table = PageTable(pages_by_file, layout.page_size),
                   .buffers = WriteBuffers(std::move(*memory), layout)});
  return std::unique_ptr<FlashLog>(new FlashLog(std::move(state)));
}

FlashLog::FlashLog(std::unique_ptr<LogState> state)
    : state_(std::move(state)), writer_(std::make_unique<Writer>(*state_)) {}

FlashLog::~FlashLog() = default;

Status FlashLog::Start(std::string_view checkpoint) { return StartLog(*state_, checkpoint); }

bool FlashLog::Adopt(FlashLocation location) {
  const LockGuard guard(state_->mutex);
  FlashPage* const page = state_->table.Find(location.page);
  if (page == nullptr || uint64_t{location.offset} + location.size > page->written) return false;
  state_->table.AddRecord(*page, location.size);
  return true;
}

void FlashLog::FreeEmptyPages() {
  LogState& log = *state_;
  const LockGuard guard(log.mutex);
  for (FlashPage& page : log.table.pages()) {
    if (page.sequence != 0 && page.live_records == 0) log.DropPage(page);
  }
}

std::string FlashLog::Checkpoint() {
  Flush();
  return CheckpointLog(*state_);
}

std::optional<FlashLocation> FlashLog::Append(std::string_view key, size_t value_size,
                                              FunctionRef<void(char*)> fill) {
  LogState& log = *state_;
  const size_t size = kFlashRecordOverhead + key.size() + value_size;
  WriteBuffer* buffer = nullptr;
  FlashLocation location;
  bool disk_is_behind = false;
  {
    const LockGuard guard(log.mutex);
    if (MakeRoomInBuffer(log, size)) {
      buffer = log.buffers.open();
      ++buffer->filling;
      location = log.buffers.Claim(static_cast<uint32_t>(size));
      log.table.AddRecord(*log.table.Find(location.page), location.size);
      log.counters.Add(FlashCounter::kRecordsWritten);
      log.counters.Add(FlashCounter::kBytesWritten, size);
    } else {
      log.counters.Add(FlashCounter::kAppendsRefused);
      disk_is_behind = log.buffers.all_in_use();
    }
  }
  if (buffer == nullptr) {
    if (disk_is_behind) {
      log.faults.Report(FlashFault::kWriteStalled, log.files[log.writing_to].file->name());
    }
    return std::nullopt;
  }
  char* const record = buffer->data + (location.offset - buffer->offset);
  fill(RecordFormat::Begin(key, record));
  log.format.Seal(location, record);
  --buffer->filling;
  return location;
}

void FlashLog::Release(FlashLocation location) {
  if (!Holds(location)) return;
  LogState& log = *state_;
  const LockGuard guard(log.mutex);
  FlashPage* const page = log.table.Find(location.page);
  if (page == nullptr) return;
  log.table.RemoveRecord(*page, location.size);
  if (page->live_records == 0 && location.page != log.open_page) log.DropPage(*page);
}

bool FlashLog::Holds(FlashLocation location) const {
  return state_->table.Find(location.page) != nullptr;
}

bool FlashLog::full() const { return state_->table.free_pages() == 0; }

double FlashLog::RelativeAge(FlashLocation location) const {
  return state_->table.RelativeAge(location.page);
}

FlashBacklog FlashLog::backlog() const {
  const size_t in_use = state_->buffers.in_use();
  if (in_use < kFlashWriteBuffers || WriteHasStalled(*state_)) return FlashBacklog::kNone;
  return in_use == kFlashWriteBuffers ? FlashBacklog::kCongested : FlashBacklog::kOverrun;
}

void FlashLog::AwaitWriter() const {
  while (congested()) std::this_thread::sleep_for(kPollInterval);
}

void FlashLog::Flush() {
  LogState& log = *state_;
  for (;; std::this_thread::sleep_for(kPollInterval)) {
    const LockGuard guard(log.mutex);
    log.SealOpenBuffer();
    if (log.buffers.in_use() == 0) return;
  }
}

uint64_t FlashLog::live_records() const { return state_->table.live_records(); }

FlashStatistics FlashLog::Statistics() const {
  using enum FlashCounter;
  LogState& log = *state_;
  const LockGuard guard(log.mutex);
  FlashStatistics statistics{.counters = log.counters,
                             .page_size = log.layout.page_size,
                             .pages = log.table.pages().size(),
                             .free_pages = log.table.free_pages(),
                             .live_records = log.table.live_records(),
                             .live_bytes = log.table.live_bytes()};
  FlashCounters& sum = statistics.counters;
  for (const FlashCounters& counters : log.reader_counters) sum += counters;
  const uint64_t ended = sum[kRecordsRead] + sum[kReadsAbandoned] + sum[kReadsOfDroppedPages] +
                         sum[kReadErrors] + sum[kReadTimeouts] + sum[kBadChecksums];
  // Readers go on counting, so an end may be seen without its start.
  statistics.pending_reads = sum[kReadsStarted] - std::min(ended, sum[kReadsStarted]);
  statistics.since_reset = sum;
  statistics.since_reset -= log.counters_at_reset;
  return statistics;
}

void FlashLog::ResetCounters() {
  const FlashCounters counters = Statistics().counters;
  const LockGuard guard(state_->mutex);
  state_->counters_at_reset = counters;
}

std::vector<FlashPageStatistics> FlashLog::PageStatistics() const {
  std::vector<FlashPageStatistics> pages;
  pages.reserve(state_->table.pages().size());
  const LockGuard guard(state_->mutex);
  for (const FlashPage& page : state_->table.pages()) {
    pages.push_back({page.sequence, page.live_bytes, page.file});
  }
  return pages;
}

std::optional<size_t> FlashLog::PageNumber(FlashLocation location) const {
  const FlashPage* const page = state_->table.Find(location.page);
  if (page == nullptr) return std::nullopt;
  return page - state_->table.pages().data();
}

}  // namespace larder

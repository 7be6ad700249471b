#include "larder/flash/reader.h"

#include <algorithm>
#include <chrono>
#include <cstring>
#include <functional>
#include <new>
#include <utility>

#include "flash/log_state.h"
#include "flash/read_queue.h"

namespace larder {
namespace {

// While a disk is known to have stalled, new reads get only the chance to prove otherwise.
constexpr Nanoseconds kReadPatience = std::chrono::seconds(2);
constexpr Nanoseconds kReadPatienceWhenStalled = std::chrono::milliseconds(50);

FlashCounters& NewReaderCounters(LogState& log) {
  const LockGuard guard(log.mutex);
  return log.reader_counters.emplace_back();
}

bool CopyFromWriteBuffer(LogState& log, FlashLocation location, char* out) {
  const LockGuard guard(log.mutex);
  const char* const record = log.buffers.Find(location);
  if (record != nullptr) std::memcpy(out, record, location.size);
  return record != nullptr;
}

}  // namespace

FlashReads::FlashReads(std::span<const FlashLocation> locations) {
  records_.reserve(std::min(locations.size(), kMaxRecords));
  for (const FlashLocation& location : locations) {
    if (records_.size() == kMaxRecords || (bytes_ > 0 && bytes_ + location.size > kMaxBytes)) break;
    records_.push_back({location});
    bytes_ += location.size;
  }
  disk_reads_.reserve(records_.size());
}

FlashReads::~FlashReads() {
  if (budget_used_ != nullptr) *budget_used_ -= bytes_;
}

bool FlashReads::Contains(std::string_view bytes) const {
  const std::less<> before;
  return !before(bytes.data(), buffer_.get()) && before(bytes.data(), buffer_.get() + bytes_);
}

Result<std::unique_ptr<FlashReader>> FlashReader::Create(FlashLog& log,
                                                         const FlashReaderSettings& settings) {
  LogState& state = *log.state_;
  std::unique_ptr<ReadQueue> queue;
  if (settings.tries_io_uring) queue = OpenReadRing(*state.files.front().file);
  if (queue == nullptr) LARDER_ASSIGN_OR_RETURN(queue, OpenReadPool(settings.threads));
  return std::unique_ptr<FlashReader>(new FlashReader(state, std::move(queue), settings.budget));
}

FlashReader::FlashReader(LogState& log, std::unique_ptr<ReadQueue> queue, size_t budget)
    : log_(log), counters_(NewReaderCounters(log)), budget_(budget), queue_(std::move(queue)) {
  issued_.reserve(ReadQueue::kDepth);
}

FlashReader::~FlashReader() = default;

int FlashReader::descriptor() const { return queue_->descriptor(); }

std::shared_ptr<FlashReads> FlashReader::Start(std::span<const FlashLocation> locations) {
  auto reads = std::make_shared<FlashReads>(locations);
  waiting_.push_back(reads);
  counters_.Add(FlashCounter::kReadsStarted, reads->records_.size());
  return reads;
}

void FlashReader::Advance() {
  if (waiting_.empty() && issued_.empty()) return;
  const Nanoseconds now = log_.clock.Elapsed();
  IssueWaiting(now);
  queue_->Submit();
  queue_->Collect([this](const DiskRead& read) { Finish(read); });
  std::erase_if(issued_, [](const auto& reads) { return reads->unfinished_ == 0; });
  GiveUpOverdue(now);
}

// A FlashReads gets all of its memory at once, so that no two can each wait for the other's.
void FlashReader::IssueWaiting(Nanoseconds now) {
  for (; !waiting_.empty(); waiting_.pop_front()) {
    FlashReads& reads = *waiting_.front();
    if (waiting_.front().use_count() == 1) {
      GiveUp(reads, reads.records_.size(), FlashCounter::kReadsAbandoned);
    } else if (HasRoomFor(reads)) {
      reads.buffer_.reset(new (std::nothrow) char[reads.bytes_]);
      if (reads.buffer_ == nullptr) return;
      reads.deadline_ = now + (disk_stalled_ ? kReadPatienceWhenStalled : kReadPatience);
      Issue(reads);
      if (!reads.done_) issued_.push_back(waiting_.front());
    } else if (disk_stalled_) {
      GiveUp(reads, reads.records_.size(), FlashCounter::kReadTimeouts);
    } else {
      return;
    }
  }
}

bool FlashReader::HasRoomFor(const FlashReads& reads) const {
  return (budget_used_ == 0 || budget_used_ + reads.bytes_ <= budget_) &&
         reads_on_disk_ + reads.records_.size() <= ReadQueue::kDepth;
}

void FlashReader::Issue(FlashReads& reads) {
  reads.budget_used_ = &budget_used_;
  budget_used_ += reads.bytes_;
  char* next = reads.buffer_.get();
  for (FlashRecord& record : reads.records_) {
    const FlashLocation location = record.location;
    const std::span<char> bytes(std::exchange(next, next + location.size), location.size);
    const FlashPage* const page = log_.table.Find(location.page);
    if (page == nullptr) {
      counters_.Add(FlashCounter::kReadsOfDroppedPages);
    } else if (location.offset >= page->written &&
               CopyFromWriteBuffer(log_, location, bytes.data())) {
      counters_.Add(Check({bytes.data(), bytes.size()}, record));
    } else {
      reads.disk_reads_.push_back({.file = log_.files[page->file].file.get(),
                                   .offset = page->file_offset + location.offset,
                                   .bytes = bytes,
                                   .owner = &reads,
                                   .record = &record});
      queue_->Push(reads.disk_reads_.back());
    }
  }
  reads.unfinished_ = reads.disk_reads_.size();
  reads_on_disk_ += reads.unfinished_;
  reads.done_ = reads.unfinished_ == 0;
}

void FlashReader::Finish(const DiskRead& read) {
  FlashReads& reads = *read.owner;
  --reads_on_disk_;
  --reads.unfinished_;
  if (reads.done_) return;  // It has been given up.
  reads.done_ = reads.unfinished_ == 0;

  FlashCounter outcome = FlashCounter::kReadErrors;
  if (read.result == std::ssize(read.bytes)) {
    outcome = Check({read.bytes.data(), read.bytes.size()}, *read.record);
  }
  if (outcome != FlashCounter::kRecordsRead &&
      log_.table.Find(read.record->location.page) == nullptr) {
    outcome = FlashCounter::kReadsOfDroppedPages;  // No fault: the page went during the read.
  } else if (outcome == FlashCounter::kReadErrors) {
    log_.faults.Report(FlashFault::kReadFailed, read.file->name(),
                       static_cast<int>(std::max<int64_t>(-read.result, 0)));
  } else if (outcome == FlashCounter::kBadChecksums) {
    log_.faults.Report(FlashFault::kBadChecksum, read.file->name());
  }
  counters_.Add(outcome);
}

FlashCounter FlashReader::Check(std::string_view bytes, FlashRecord& record) {
  const std::optional<RecordContents> contents = log_.format.Parse(record.location, bytes);
  if (!contents) return FlashCounter::kBadChecksums;
  record = {record.location, true, contents->key, contents->value};
  counters_.Add(FlashCounter::kBytesRead, bytes.size());
  return FlashCounter::kRecordsRead;
}

void FlashReader::GiveUp(FlashReads& reads, size_t count, FlashCounter why) {
  reads.done_ = true;
  counters_.Add(why, count);
}

// Reads that are given up keep their memory until the disk lets go of it.
void FlashReader::GiveUpOverdue(Nanoseconds now) {
  disk_stalled_ = false;
  for (const auto& reads : issued_) {
    if (!reads->done_ && now > reads->deadline_) {
      GiveUp(*reads, reads->unfinished_, FlashCounter::kReadTimeouts);
      log_.faults.Report(FlashFault::kReadStalled, reads->disk_reads_.back().file->name());
    }
    disk_stalled_ |= reads->done_;
  }
}

}  // namespace larder

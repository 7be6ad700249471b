// Reads records for one thread, without ever making it wait for the disk.

#ifndef LARDER_FLASH_READER_H_
#define LARDER_FLASH_READER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/numbers.h"
#include "larder/base/result.h"
#include "larder/flash/location.h"
#include "larder/flash/log.h"
#include "larder/flash/statistics.h"

namespace larder {

class ReadQueue;
struct DiskRead;

// The outcome of reading a location. Unless the record is sound, key and value are empty.
struct FlashRecord {
  FlashLocation location;
  bool sound = false;
  std::string_view key;
  std::string_view value;
};

// Reads that are asked for together. It owns their bytes, and must not outlive its reader.
class FlashReads {
 public:
  static constexpr size_t kMaxRecords = 32;
  static constexpr size_t kMaxBytes = kMiB;  // Unless a single record is larger.

  // Takes as many of `locations`, from the first, as those limits allow.
  explicit FlashReads(std::span<const FlashLocation> locations);
  FlashReads(const FlashReads&) = delete;
  FlashReads& operator=(const FlashReads&) = delete;
  ~FlashReads();

  bool done() const { return done_; }
  // Complete once done() is true.
  std::span<const FlashRecord> records() const { return records_; }
  // Whether these bytes are a part of one of the records.
  bool Contains(std::string_view bytes) const;

 private:
  friend class FlashReader;

  std::vector<FlashRecord> records_;
  size_t bytes_ = 0;
  bool done_ = false;

  // From the moment at which the reads are issued.
  std::unique_ptr<char[]> buffer_;
  size_t* budget_used_ = nullptr;
  std::vector<DiskRead> disk_reads_;
  size_t unfinished_ = 0;
  Nanoseconds deadline_{};
};

struct FlashReaderSettings {
  bool tries_io_uring = true;
  size_t threads = 4;  // That read in its place, where the kernel refuses io_uring.
  // For the bytes of all its FlashReads. Beyond this, reads wait for earlier ones to be destroyed.
  size_t budget = 8 * kMiB;
};

// Not thread-safe. The log must outlive it.
class FlashReader {
 public:
  static Result<std::unique_ptr<FlashReader>> Create(FlashLog& log,
                                                     const FlashReaderSettings& settings);
  ~FlashReader();

  // Nothing happens before the next Advance, so that many reads share a system call.
  std::shared_ptr<FlashReads> Start(std::span<const FlashLocation> locations);

  // Issues reads, collects those that have ended, and gives up on those that are overdue. Call it
  // when descriptor() is readable, and every few milliseconds while any reads are not done.
  void Advance();
  int descriptor() const;

  // Whether reads are waiting for the budget.
  bool starved() const { return !waiting_.empty(); }
  bool has_ample_budget() const { return budget_used_ <= budget_ / 4; }

 private:
  FlashReader(LogState& log, std::unique_ptr<ReadQueue> queue, size_t budget);

  void IssueWaiting(Nanoseconds now);
  bool HasRoomFor(const FlashReads& reads) const;
  void Issue(FlashReads& reads);
  void Finish(const DiskRead& read);
  FlashCounter Check(std::string_view bytes, FlashRecord& record);
  void GiveUp(FlashReads& reads, size_t count, FlashCounter why);
  void GiveUpOverdue(Nanoseconds now);

  LogState& log_;
  FlashCounters& counters_;
  const size_t budget_;
  size_t budget_used_ = 0;
  size_t reads_on_disk_ = 0;
  bool disk_stalled_ = false;  // Some reads have been given up, and have still not ended.
  std::deque<std::shared_ptr<FlashReads>> waiting_;
  std::vector<std::shared_ptr<FlashReads>> issued_;
  const std::unique_ptr<ReadQueue> queue_;  // Last, since it writes to the buffers until it ends.
};

}  // namespace larder

#endif  // LARDER_FLASH_READER_H_

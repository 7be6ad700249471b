// What the flash log counts. Naming and formatting the figures is its users' business.

#ifndef LARDER_FLASH_STATISTICS_H_
#define LARDER_FLASH_STATISTICS_H_

#include <cstddef>
#include <cstdint>

#include "larder/base/counter_set.h"
#include "larder/flash/location.h"

namespace larder {

enum class FlashCounter : uint8_t {
  kPagesOpened,
  kPagesEvicted,  // Dropped while they held live records.
  kPagesFreed,    // For any reason.
  kRecordsWritten,
  kBytesWritten,
  kRecordsEvicted,
  kBytesEvicted,
  kAppendsRefused,  // The disk was behind, or had no page that could be written.
  kWriteErrors,

  // Every read that starts ends in exactly one of the six ways that follow.
  kReadsStarted,
  kRecordsRead,
  kReadsAbandoned,  // Nobody waited for it any longer when its turn came.
  kReadsOfDroppedPages,
  kReadErrors,
  kReadTimeouts,
  kBadChecksums,

  kBytesRead,
  kCount,
};

using FlashCounters = CounterSet<FlashCounter>;

struct FlashStatistics {
  FlashCounters counters;  // Since the start.
  FlashCounters since_reset;
  size_t page_size = 0;
  size_t pages = 0;
  size_t free_pages = 0;
  uint64_t live_records = 0;
  uint64_t live_bytes = 0;
  uint64_t pending_reads = 0;
};

struct FlashPageStatistics {
  PageSequence sequence = 0;  // Zero if it is free.
  uint64_t live_bytes = 0;
  size_t file = 0;
};

}  // namespace larder

#endif  // LARDER_FLASH_STATISTICS_H_

// The flash tier's statistics, under the names of memcached's extstore where it has one.

#include <fmt/format.h>

#include <vector>

#include "command/stats/stats.h"
#include "larder/flash/log.h"

namespace larder {

StatList FlashReadStats(const FlashStatistics& flash, const CacheStatistics& cache) {
  using enum FlashCounter;
  const FlashCounters& counters = flash.since_reset;
  StatList stats;
  stats.Add("get_extstore", counters[kReadsStarted]);
  stats.Add("get_aborted_extstore", counters[kReadsAbandoned]);
  stats.Add("get_oom_extstore", 0);  // A read takes no item memory.
  stats.Add("recache_from_extstore", cache.total.counters[CacheCounter::kRecalledFromFlash]);
  stats.Add("miss_from_extstore", counters[kReadsOfDroppedPages] + counters[kReadErrors] +
                                      counters[kReadTimeouts] + counters[kBadChecksums]);
  stats.Add("badcrc_from_extstore", counters[kBadChecksums]);
  return stats;
}

StatList FlashSpaceStats(const FlashStatistics& flash, const CacheStatistics& cache) {
  using enum FlashCounter;
  const FlashCounters& counters = flash.counters;
  const size_t used_pages = flash.pages - flash.free_pages;
  StatList stats;
  stats.Add("extstore_memory_pressure", fmt::format("{:.2f}", 100 * cache.share_unfit_for_flash));
  stats.Add("extstore_compact_lost", 0);
  stats.Add("extstore_compact_rescues", cache.total.counters[CacheCounter::kRewrittenOnFlash]);
  stats.Add("extstore_compact_resc_cold", 0);
  stats.Add("extstore_compact_resc_old", 0);
  stats.Add("extstore_compact_skipped", 0);
  stats.Add("extstore_page_allocs", counters[kPagesOpened]);
  stats.Add("extstore_page_evictions", counters[kPagesEvicted]);
  stats.Add("extstore_page_reclaims", counters[kPagesFreed]);
  stats.Add("extstore_pages_free", flash.free_pages);
  stats.Add("extstore_pages_used", used_pages);
  stats.Add("extstore_objects_evicted", counters[kRecordsEvicted]);
  stats.Add("extstore_objects_read", counters[kRecordsRead]);
  stats.Add("extstore_objects_written", counters[kRecordsWritten]);
  stats.Add("extstore_objects_used", flash.live_records);
  stats.Add("extstore_bytes_evicted", counters[kBytesEvicted]);
  stats.Add("extstore_bytes_written", counters[kBytesWritten]);
  stats.Add("extstore_bytes_read", counters[kBytesRead]);
  stats.Add("extstore_bytes_used", flash.live_bytes);
  stats.Add("extstore_bytes_fragmented", used_pages * flash.page_size - flash.live_bytes);
  stats.Add("extstore_limit_maxbytes", flash.pages * flash.page_size);
  stats.Add("extstore_io_queue", flash.pending_reads);
  return stats;
}

StatList FlashPageStats(const ServiceState& service) {
  StatList stats;
  const FlashLog* const log = service.cache.config().flash;
  if (log == nullptr) return stats;
  const std::vector<int>& buckets = service.settings.flash_buckets;
  for (size_t number = 0; const FlashPageStatistics& page : log->PageStatistics()) {
    stats.Add(fmt::format("{}:version", number), page.sequence);
    stats.Add(fmt::format("{}:bytes", number), page.live_bytes);
    stats.Add(fmt::format("{}:bucket", number), 0);  // All pages are of the default kind.
    stats.Add(fmt::format("{}:free_bucket", number),
              page.file < buckets.size() ? buckets[page.file] : 0);
    ++number;
  }
  return stats;
}

StatList FlashStats(const Cache& cache) {
  using enum FlashCounter;
  StatList stats;
  const FlashLog* const log = cache.config().flash;
  if (log == nullptr) return stats;
  const FlashCounters counters = log->Statistics().since_reset;
  const CacheStatistics items = cache.Statistics();
  stats.Add("stub_pages_bytes", items.memory.stub_pages_bytes);
  stats.Add("not_admitted", items.total.counters[CacheCounter::kKeptFromFlash]);
  stats.Add("writes_refused", counters[kAppendsRefused]);
  stats.Add("write_errors", counters[kWriteErrors]);
  stats.Add("read_errors", counters[kReadErrors]);
  stats.Add("read_timeouts", counters[kReadTimeouts]);
  stats.Add("bad_checksums", counters[kBadChecksums]);
  return stats;
}

}  // namespace larder

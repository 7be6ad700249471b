// Plain `stats`. docs/compatibility.md lists the fields that are always 0, and why.

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <climits>

#include "command/stats/stats.h"
#include "larder/base/version.h"
#include "larder/net/event_loop.h"

namespace larder {
namespace {

class GeneralReport {
 public:
  explicit GeneralReport(ServiceState& service)
      : service_(service), cache_(service.cache.Statistics()), network_(service.server.Traffic()) {
    if (const FlashLog* log = service.cache.config().flash) flash_ = log->Statistics();
  }

  StatList Write() && {
    AddProcess();
    AddConnections();
    AddCommands();
    AddTraffic();
    AddBackgroundWork();
    AddWatchers();
    if (flash_) stats_.Append(FlashSpaceStats(*flash_, cache_));
    stats_.Append(service_.server.TlsStats());
    stats_.Add("unexpected_napi_ids", 0);
    stats_.Add("round_robin_fallback", 0);
    AddItems();
    stats_.Add("larder_version", LarderVersion());
    return std::move(stats_);
  }

 private:
  uint64_t Count(CacheCounter counter) const { return cache_.total.counters[counter]; }
  void Add(const char* name, CacheCounter counter) { stats_.Add(name, Count(counter)); }
  void Add(const char* name, NetworkCounter counter) {
    stats_.Add(name, network_.counters[counter]);
  }
  void Add(const char* name, const timeval& time) {
    stats_.Add(name, fmt::format("{}.{:06}", time.tv_sec, time.tv_usec));
  }

  void AddProcess() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    stats_.Add("pid", getpid());
    // Never 0, as in memcached: dashboards divide by it.
    stats_.Add("uptime", std::max<int64_t>(WholeSeconds(service_.clock.Elapsed()) + 1, 1));
    stats_.Add("time", WholeSeconds(service_.clock.UnixTime()));
    stats_.Add("version", kMemcachedVersion);
    stats_.Add("libevent", EventLoop::LibraryVersion());
    stats_.Add("pointer_size", sizeof(void*) * CHAR_BIT);
    Add("rusage_user", usage.ru_utime);
    Add("rusage_system", usage.ru_stime);
  }

  void AddConnections() {
    using enum NetworkCounter;
    const BufferStatistics& inputs = network_.input_buffers;
    stats_.Add("max_connections", network_.connection_limit);
    stats_.Add("curr_connections", network_.connections);
    Add("total_connections", kAccepted);
    if (service_.settings.rejects_connections) Add("rejected_connections", kRejected);
    stats_.Add("connection_structures", network_.connections + network_.listeners);
    stats_.Add("response_obj_oom", 0);
    stats_.Add("response_obj_count", network_.output_buffers.lent);
    stats_.Add("response_obj_bytes", 0);
    stats_.Add("read_buf_count", inputs.lent + inputs.spare);
    stats_.Add("read_buf_bytes", (inputs.lent + inputs.spare) * kNetworkBufferSize);
    stats_.Add("read_buf_bytes_free", inputs.spare * kNetworkBufferSize);
    Add("read_buf_oom", kInputRefused);
    stats_.Add("reserved_fds", 0);
  }

  void AddCommands() {
    using enum CacheCounter;
    const RareCounters& rare = service_.counters;
    const uint64_t hits = GetHits(cache_.total.counters);
    stats_.Add("cmd_get", hits + Count(kGetMisses));
    stats_.Add("cmd_set", StoreCommands(cache_.total.counters));
    stats_.Add("cmd_flush", rare.flushes.load());
    stats_.Add("cmd_touch", Count(kTouchHits) + Count(kTouchMisses));
    stats_.Add("cmd_meta", rare.descriptions.load());
    stats_.Add("get_hits", hits);
    Add("get_misses", kGetMisses);
    Add("get_expired", kGetExpired);
    Add("get_flushed", kGetFlushed);
    if (flash_) stats_.Append(FlashReadStats(*flash_, cache_));
    Add("delete_misses", kDeleteMisses);
    Add("delete_hits", kDeleteHits);
    Add("incr_misses", kIncrementMisses);
    Add("incr_hits", kIncrementHits);
    Add("decr_misses", kDecrementMisses);
    Add("decr_hits", kDecrementHits);
    Add("cas_misses", kCasMisses);
    Add("cas_hits", kCasHits);
    Add("cas_badval", kCasMismatches);
    Add("touch_hits", kTouchHits);
    Add("touch_misses", kTouchMisses);
    Add("store_too_large", kTooLarge);
    Add("store_no_memory", kNoMemory);
    stats_.Add("auth_cmds", rare.logins.load());
    stats_.Add("auth_errors", rare.failed_logins.load());
  }

  void AddTraffic() {
    using enum NetworkCounter;
    if (service_.settings.closes_idle_connections) Add("idle_kicks", kIdleClosed);
    Add("bytes_read", kBytesRead);
    Add("bytes_written", kBytesWritten);
    stats_.Add("limit_maxbytes", cache_.memory.limit);
    stats_.Add("accepting_conns", int{network_.accepting});
    Add("listen_disabled_num", kListenPauses);
    Add("time_in_listen_disabled_us", kListenPausedMicroseconds);
    stats_.Add("threads", network_.workers);
    Add("conn_yields", kYields);
  }

  void AddBackgroundWork() {
    using enum CacheCounter;
    constexpr std::array kObstacles = {"none", "busy_uploading", "busy_nomem"};  // By MoveObstacle.
    stats_.Add("hash_power_level", cache_.hash_power);
    stats_.Add("hash_bytes", cache_.memory.index_bytes);
    stats_.Add("hash_is_expanding", int{cache_.index_growing});
    if (service_.settings.allows_page_moves) {
      Add("slab_reassign_rescues", kItemsRelocated);
      Add("slab_reassign_chunk_rescues", kPiecesRelocated);
      Add("slab_reassign_inline_reclaim", kReclaimedByMover);
      Add("slab_reassign_busy_items", kRelocationsBusy);
      stats_.Add("slab_reassign_busy_deletes", 0);
      Add("slab_reassign_busy_nomem", kRelocationsWithoutRoom);
      stats_.Add("slab_reassign_last_busy_status",
                 kObstacles[static_cast<size_t>(cache_.last_move_obstacle)]);
      stats_.Add("slab_reassign_running", int{cache_.page_move_running});
      Add("slabs_moved", kPagesVacated);
    }
    if (service_.cache.tuning().crawler_enabled) {
      stats_.Add("lru_crawler_running", int{cache_.crawler_running});
      Add("lru_crawler_starts", kCrawlerStarts);
    }
    if (service_.settings.has_segments) Add("lru_maintainer_juggles", kMaintainerRounds);
    stats_.Add("malloc_fails",
               Count(kMappingFailures) + network_.counters[NetworkCounter::kAllocationFailures]);
  }

  void AddWatchers() {
    const CounterSet<WatchCounter> lines = service_.events.counters();
    stats_.Add("log_worker_dropped", 0);
    stats_.Add("log_worker_written", lines[WatchCounter::kPublished]);
    stats_.Add("log_watcher_skipped", lines[WatchCounter::kSkipped]);
    stats_.Add("log_watcher_sent", lines[WatchCounter::kSent]);
    stats_.Add("log_watchers", service_.events.watchers());
  }

  void AddItems() {
    using enum CacheCounter;
    const bool has_segments = service_.settings.has_segments;
    stats_.Add("bytes", cache_.total.item_bytes);
    stats_.Add("curr_items", cache_.total.items);
    Add("total_items", kArrived);
    stats_.Add("slab_global_page_pool",
               cache_.memory.free_pages_bytes / service_.cache.geometry().page_size());
    Add("expired_unfetched", kExpiredUnfetched);
    Add("evicted_unfetched", kEvictedUnfetched);
    if (has_segments) Add("evicted_active", kEvictedActive);
    Add("evictions", kEvicted);
    Add("reclaimed", kReclaimedForRoom);
    Add("crawler_reclaimed", kReclaimedByCrawler);
    Add("crawler_items_checked", kCheckedByCrawler);
    stats_.Add("lrutail_reflocked", 0);
    if (!has_segments) return;
    Add("moves_to_cold", kMovesToCold);
    Add("moves_to_warm", kMovesToWarm);
    Add("moves_within_lru", kMovesWithinSegment);
    Add("direct_reclaims", kDirectReclaims);
    stats_.Add("lru_bumps_dropped", 0);
  }

  ServiceState& service_;
  const CacheStatistics cache_;
  const NetworkStatistics network_;
  std::optional<FlashStatistics> flash_;
  StatList stats_;
};

}  // namespace

StatList GeneralStats(ServiceState& service) { return GeneralReport(service).Write(); }

}  // namespace larder

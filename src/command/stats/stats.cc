#include "command/stats/stats.h"

#include <fmt/format.h>

#include <array>
#include <string>

namespace larder {
namespace {

StatList SizeStats(const Cache& cache) {
  StatList stats;
  if (!cache.config().tracks_sizes) stats.Add("sizes_status", "disabled");
  for (const auto& [size, items] : cache.SizeHistogram()) stats.Add(std::to_string(size), items);
  return stats;
}

StatList ConnectionStats(const ServerControl& server) {
  // In the order of SocketState.
  constexpr std::array kStates = {"conn_listening", "conn_waiting", "conn_nread", "conn_nread",
                                  "conn_parse_cmd", "conn_mwrite",  "conn_watch"};
  StatList stats;
  for (const SocketDescription& socket : server.Sockets()) {
    const auto add = [&](std::string_view name, const auto& value) {
      stats.Add(fmt::format("{}:{}", socket.fd, name), value);
    };
    if (socket.datagram) add("UDP", "UDP");
    add("addr", socket.address);
    if (!socket.listener.empty()) add("listen_addr", socket.listener);
    add("state", socket.datagram ? "conn_read" : kStates[static_cast<size_t>(socket.state)]);
    add("secs_since_last_cmd", socket.idle_seconds);
  }
  return stats;
}

StatList DepartureStats(const Cache& cache) {
  const CacheCounters counters = cache.Statistics().total.counters;
  StatList stats;
  stats.Add("evicted", counters[CacheCounter::kEvicted]);
  stats.Add("expired", counters[CacheCounter::kExpired]);
  stats.Add("deleted", counters[CacheCounter::kDeleted]);
  stats.Add("replaced", counters[CacheCounter::kReplaced]);
  stats.Add("flushed", counters[CacheCounter::kFlushed]);
  if (cache.config().flash != nullptr) stats.Add("lost", counters[CacheCounter::kLost]);
  return stats;
}

StatList MemoryStats(const MemoryStatistics& memory) {
  StatList stats;
  stats.Add("item_pages_bytes", memory.class_pages_bytes);
  stats.Add("free_pages_bytes", memory.free_pages_bytes);
  stats.Add("index_bytes", memory.index_bytes);
  stats.Add("history_bytes", memory.history_bytes);
  stats.Add("page_table_bytes", memory.page_table_bytes);
  return stats;
}

StatList NetworkStats(const NetworkStatistics& network) {
  StatList stats;
  stats.Add("stalled_transfers_closed", network.counters[NetworkCounter::kStalledClosed]);
  stats.Add("oversize_buffer_bytes", network.oversize_input_bytes);
  stats.Add("io_uring_workers", network.workers_with_io_uring);
  return stats;
}

}  // namespace

std::optional<StatList> StatsGroup(ServiceState& service, std::string_view group) {
  if (group.empty()) return GeneralStats(service);
  if (group == "settings") return service.reported.Get();
  if (group == "items") return ItemStats(service);
  if (group == "slabs") return SlabStats(service);
  if (group == "sizes") return SizeStats(service.cache);
  if (group == "conns") return ConnectionStats(service.server);
  if (group == "extstore") return FlashPageStats(service);
  if (group == "flash") return FlashStats(service.cache);
  if (group == "hotkeys" && service.settings.allows_listings) return service.insight.HotKeys();
  if (group == "latency") return service.insight.Latency();
  if (group == "sizing") return service.insight.Sizing();
  if (group == "departures") return DepartureStats(service.cache);
  if (group == "memory") return MemoryStats(service.cache.Statistics().memory);
  if (group == "compression") return CompressionStats(service.cache);
  if (group == "network") return NetworkStats(service.server.Traffic());
  return std::nullopt;
}

void ResetStats(ServiceState& service) {
  service.cache.ResetCounters();
  service.server.ResetTraffic();
  service.events.ResetCounters();
  service.insight.Reset();
  service.prefixes.Reset();
  RareCounters& counters = service.counters;
  counters.flushes = counters.descriptions = counters.logins = counters.failed_logins = 0;
}

}  // namespace larder

#include "ctl/display/top_view.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ctl/connection/server_stats.h"
#include "ctl/display/console.h"
#include "larder/base/escape.h"
#include "larder/base/readable.h"

namespace larder {
namespace {

class TopFigures {
 public:
  TopFigures(const TopSample& earlier, const TopSample& latest)
      : earlier_(earlier), latest_(latest) {}

  double Now(std::string_view name) const { return StatAsNumber(latest_.stats, name); }

  // After `stats reset` a counter has started again from zero.
  double PerSecond(std::string_view name) const {
    const double before = StatAsNumber(earlier_.stats, name);
    const std::chrono::duration<double> time = latest_.taken_at - earlier_.taken_at;
    return (Now(name) - (Now(name) >= before ? before : 0)) / time.count();
  }

 private:
  const TopSample& earlier_;
  const TopSample& latest_;
};

std::string Percentage(double part, double whole) {
  return whole > 0 ? fmt::format("{:.1f}%", 100 * part / whole) : "-";
}

std::string Gauge(double part, double whole) {
  constexpr size_t kWidth = 24;
  const double share = whole > 0 ? std::clamp(part / whole, 0.0, 1.0) : 0;
  const std::string filled(static_cast<size_t>(std::lround(share * kWidth)), '#');
  return fmt::format("[{:.<{}}] {:>6}", filled, kWidth, Percentage(part, whole));
}

// The memory in the size classes' "used_chunks" or "free_chunks".
double ChunkBytes(const StatList& slabs, std::string_view kind) {
  constexpr std::string_view kSizeName = "chunk_size";
  double bytes = 0;
  for (const Stat& stat : slabs) {
    if (!stat.name.ends_with(kSizeName)) continue;
    const std::string_view id(stat.name.data(), stat.name.size() - kSizeName.size());
    bytes += StatAsNumber(slabs, stat.name) * StatAsNumber(slabs, fmt::format("{}{}", id, kind));
  }
  return bytes;
}

// The part of -m that is not available for new items. `bytes` would not do: it leaves out the
// unused end of each chunk and larder's index, so that a full cache would seem to have room.
double MemoryInUse(const TopSample& sample) {
  if (sample.memory.empty()) {
    const double in_memory =
        StatAsNumber(sample.stats, "bytes") - StatAsNumber(sample.stats, "extstore_bytes_used");
    return std::max(ChunkBytes(sample.slabs, "used_chunks"), in_memory);
  }
  double bytes = -ChunkBytes(sample.slabs, "free_chunks");
  for (const char* use : {"item_pages_bytes", "index_bytes", "history_bytes", "page_table_bytes"}) {
    bytes += StatAsNumber(sample.memory, use);
  }
  return std::max(bytes, 0.0);  // The two groups are not read at the same instant.
}

std::string TopTitle(std::string_view server, const StatList& stats) {
  const std::string* own = stats.Find("larder_version");
  const std::string* version = own != nullptr ? own : stats.Find("version");
  const auto uptime =
      static_cast<uint32_t>(std::clamp<double>(StatAsNumber(stats, "uptime"), 0, UINT32_MAX));
  return fmt::format("{}   {} {}   up {}d {:02}:{:02}:{:02}", server,
                     own != nullptr ? "larder" : "memcached",
                     version != nullptr ? Printable(*version) : "", uptime / 86400,
                     uptime / 3600 % 24, uptime / 60 % 60, uptime % 60);
}

void AddFlashLines(const TopFigures& figures, std::vector<std::string>& lines) {
  const double size = figures.Now("extstore_limit_maxbytes");
  if (size == 0) return;
  const double used = figures.Now("extstore_bytes_used");
  lines.push_back(fmt::format("flash     {}   {} of {}", Gauge(used, size), ShortBytes(used),
                              ShortBytes(size)));
  lines.push_back(fmt::format("          {} items, {} reads/s, {}/s written",
                              ShortCount(figures.Now("extstore_objects_used")),
                              ShortCount(figures.PerSecond("get_extstore")),
                              ShortBytes(figures.PerSecond("extstore_bytes_written"))));
}

void AddHotKeyLines(const StatList& hot_keys, std::vector<std::string>& lines) {
  for (int rank = 1;; ++rank) {
    const std::string* key = hot_keys.Find(fmt::format("{}:key", rank));
    if (key == nullptr) return;
    if (rank == 1) lines.insert(lines.end(), {"", "   ops/s     bytes/s  hot key"});
    lines.push_back(fmt::format(
        "{:>8}{:>12}  {}", ShortCount(StatAsNumber(hot_keys, fmt::format("{}:ops_per_sec", rank))),
        ShortBytes(StatAsNumber(hot_keys, fmt::format("{}:bytes_per_sec", rank))),
        Readable(UriDecode(*key).value_or(*key))));
  }
}

}  // namespace

std::vector<std::string> RenderTopView(std::string_view server, const TopSample& earlier,
                                       const TopSample& latest) {
  const TopFigures figures(earlier, latest);
  const auto rate = [&](std::string_view name) { return ShortCount(figures.PerSecond(name)); };
  const double hits = figures.PerSecond("get_hits");
  const double all_hits = figures.Now("get_hits");
  const double deletes = figures.PerSecond("delete_hits") + figures.PerSecond("delete_misses");
  const double cpu = figures.PerSecond("rusage_user") + figures.PerSecond("rusage_system");
  const double memory = MemoryInUse(latest);
  std::vector<std::string> lines = {
      TopTitle(server, latest.stats),
      "",
      fmt::format("hits      {}   {} overall", Gauge(hits, hits + figures.PerSecond("get_misses")),
                  Percentage(all_hits, all_hits + figures.Now("get_misses"))),
      fmt::format("memory    {}   {} of {}", Gauge(memory, figures.Now("limit_maxbytes")),
                  ShortBytes(memory), ShortBytes(figures.Now("limit_maxbytes"))),
      fmt::format("requests  {} gets/s, {} sets/s, {} deletes/s, {} touches/s", rate("cmd_get"),
                  rate("cmd_set"), ShortCount(deletes), rate("cmd_touch")),
      fmt::format("items     {} held in {}, {} evicted/s", ShortCount(figures.Now("curr_items")),
                  ShortBytes(figures.Now("bytes")), rate("evictions")),
      fmt::format("network   {}/s in, {}/s out", ShortBytes(figures.PerSecond("bytes_read")),
                  ShortBytes(figures.PerSecond("bytes_written"))),
      fmt::format("clients   {:.0f} connected, {} new/s", figures.Now("curr_connections"),
                  rate("total_connections")),
      fmt::format("cpu       {} of one core", Percentage(cpu, 1)),
  };
  AddFlashLines(figures, lines);
  AddHotKeyLines(latest.hot_keys, lines);
  return lines;
}

}  // namespace larder

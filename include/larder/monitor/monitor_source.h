#ifndef LARDER_MONITOR_MONITOR_SOURCE_H_
#define LARDER_MONITOR_MONITOR_SOURCE_H_

#include <string_view>

#include "larder/base/stat_list.h"

namespace larder {

// What the monitor asks of the server. All calls come from the monitor's thread, one at a time.
class MonitorSource {
 public:
  virtual ~MonitorSource() = default;

  // The reply to `stats <group>`, for "" (plain `stats`), "settings", "items", "slabs", "hotkeys",
  // "latency", "sizing", "departures", "memory" and "network". A statistic that is missing is left
  // out of the metrics and the page.
  virtual StatList Stats(std::string_view group) = 0;

  // Whether the cache is ready and every worker's loop responds. It may wait a second for them.
  virtual bool Healthy() = 0;
};

enum class KeyDisplay : bool { kHidden, kShown };

}  // namespace larder

#endif  // LARDER_MONITOR_MONITOR_SOURCE_H_

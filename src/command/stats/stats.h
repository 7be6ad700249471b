// The lists that `stats` answers with. Names, order and formats are memcached's: tools parse them.
#ifndef LARDER_COMMAND_STATS_STATS_H_
#define LARDER_COMMAND_STATS_STATS_H_

#include <optional>
#include <string_view>

#include "command/state/service_state.h"
#include "larder/base/stat_list.h"
#include "larder/flash/statistics.h"

namespace larder {

// Nothing if there is no such group, or if it would show keys that are not to be listed.
std::optional<StatList> StatsGroup(ServiceState& service, std::string_view group);

void ResetStats(ServiceState& service);

// In general_stats.cc.
StatList GeneralStats(ServiceState& service);

// In compression_stats.cc.
StatList CompressionStats(const Cache& cache);

// In flash_stats.cc: two parts of `stats`, then `stats extstore` and `stats flash`.
StatList FlashReadStats(const FlashStatistics& flash, const CacheStatistics& cache);
StatList FlashSpaceStats(const FlashStatistics& flash, const CacheStatistics& cache);
StatList FlashPageStats(const ServiceState& service);
StatList FlashStats(const Cache& cache);

// In class_stats.cc.
StatList ItemStats(ServiceState& service);
StatList SlabStats(ServiceState& service);

}  // namespace larder

#endif  // LARDER_COMMAND_STATS_STATS_H_

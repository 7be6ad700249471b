#ifndef LARDER_CTL_CONNECTION_SERVER_STATS_H_
#define LARDER_CTL_CONNECTION_SERVER_STATS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ctl/connection/server_link.h"
#include "larder/base/stat_list.h"

namespace larder {

Result<std::string> AskForVersion(ServerLink& link);

// The reply to `stats [group]`, or nothing if the server has no such group or forbids it.
Result<std::optional<StatList>> AskForStats(ServerLink& link, std::string_view group);

// As above, but the group must be there.
Result<StatList> RequireStats(ServerLink& link, std::string_view group = "");

// Zero if the statistic is missing or is no number.
double StatAsNumber(const StatList& stats, std::string_view name);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_SERVER_STATS_H_

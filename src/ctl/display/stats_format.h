#ifndef LARDER_CTL_DISPLAY_STATS_FORMAT_H_
#define LARDER_CTL_DISPLAY_STATS_FORMAT_H_

#include <string>

#include "larder/base/stat_list.h"

namespace larder {

// Names and values in two columns.
std::string StatsAsText(const StatList& stats);

// One object. Values that look like numbers are numbers, unless they are keys or versions.
std::string StatsAsJson(const StatList& stats);

}  // namespace larder

#endif  // LARDER_CTL_DISPLAY_STATS_FORMAT_H_

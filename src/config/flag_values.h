// The values of flags. memcached reads most numbers with atoi, so its users' scripts hold values
// such as `-c 10240.0`. A flag's value that larder's own syntax refuses is therefore read as
// memcached reads it, with a warning. Variables and `name = value` lines are always read strictly.

#ifndef LARDER_CONFIG_FLAG_VALUES_H_
#define LARDER_CONFIG_FLAG_VALUES_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/assignment.h"
#include "larder/base/result.h"

namespace larder {

// As AssignOption, for a flag or a member of -o.
Status AssignFlag(const OptionSpec& option, std::optional<std::string_view> value,
                  OptionAssignments& out, std::vector<std::string>& warnings);

// For options that contradict each other as larder reads them. Takes memcached's reading of each
// value that has two, and returns whether there was any.
bool SwitchToMemcachedsReadings(std::vector<OptionAssignments>& sources,
                                std::vector<std::string>& warnings);

}  // namespace larder

#endif  // LARDER_CONFIG_FLAG_VALUES_H_

// Settings from the environment.

#ifndef LARDER_CONFIG_VARIABLES_H_
#define LARDER_CONFIG_VARIABLES_H_

#include <string>
#include <string_view>
#include <vector>

#include "config/assignment.h"
#include "larder/base/result.h"
#include "larder/config/invocation.h"

namespace larder {

// Empty if it is not set.
std::string_view VariableValue(const Environment& environment, std::string_view name);

// The LARDER_<OPTION> variables. Others with that prefix belong to somebody else and are passed
// over, with a warning if they look like a slip.
Result<OptionAssignments> ParseOptionVariables(const Environment& environment,
                                               std::vector<std::string>& warnings);

// The two MEMCACHED_* variables, which have no option.
void ReadMemcachedVariables(const Environment& environment, Invocation& invocation);

}  // namespace larder

#endif  // LARDER_CONFIG_VARIABLES_H_

// Where the sources of settings meet. Every option is a flag of gflags, whose registry holds the
// text that has won so far and knows which flags were ever set.

#ifndef LARDER_CONFIG_FLAG_REGISTRY_H_
#define LARDER_CONFIG_FLAG_REGISTRY_H_

#include <vector>

#include "config/assignment.h"
#include "larder/config/options.h"

namespace larder {

// A later source overrules an earlier one, option by option: a -l among the flags replaces all of
// a file's. The registry is back at its defaults afterwards.
Options MergeOptionSources(const std::vector<OptionAssignments>& sources);

}  // namespace larder

#endif  // LARDER_CONFIG_FLAG_REGISTRY_H_

// Configuration files: lines of `name = value`, flags as in Debian's memcached.conf, and variables
// as in Red Hat's /etc/sysconfig/memcached.

#ifndef LARDER_CONFIG_CONFIG_FILE_H_
#define LARDER_CONFIG_CONFIG_FILE_H_

#include <string>
#include <string_view>
#include <vector>

#include "config/assignment.h"
#include "larder/base/result.h"

namespace larder {

// Reads the bytes of a file, and touches no other. An error or warning starts with "line N: ".
Result<OptionAssignments> ParseConfigText(std::string_view bytes,
                                          std::vector<std::string>& warnings);

Result<OptionAssignments> ReadConfigFile(const std::string& path,
                                         std::vector<std::string>& warnings);

// `value` in printable ASCII, such that a file's line reads it back unchanged.
std::string QuoteConfigValue(std::string_view value);

}  // namespace larder

#endif  // LARDER_CONFIG_CONFIG_FILE_H_

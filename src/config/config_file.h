// Configuration files: Debian's memcached.conf, with flags, and lines of `name = value`.

#ifndef LARDER_CONFIG_CONFIG_FILE_H_
#define LARDER_CONFIG_CONFIG_FILE_H_

#include <string>
#include <string_view>

#include "config/assignment.h"
#include "larder/base/result.h"

namespace larder {

// Reads the bytes of a file, and touches no other. An error starts with "line N: ".
Result<OptionAssignments> ParseConfigText(std::string_view bytes);

Result<OptionAssignments> ReadConfigFile(const std::string& path);

// `value` in printable ASCII, such that a file's line reads it back unchanged.
std::string QuoteConfigValue(std::string_view value);

}  // namespace larder

#endif  // LARDER_CONFIG_CONFIG_FILE_H_

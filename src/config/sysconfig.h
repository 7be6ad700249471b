// Red Hat's /etc/sysconfig/memcached: shell variables, from which its unit makes the command line
//
//   memcached -p ${PORT} -u ${USER} -m ${CACHESIZE} -c ${MAXCONN} $OPTIONS

#ifndef LARDER_CONFIG_SYSCONFIG_H_
#define LARDER_CONFIG_SYSCONFIG_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/result.h"

namespace larder {

struct SysconfigLine {
  std::string_view flag;   // That the variable is the value of. Empty for OPTIONS.
  std::string_view value;  // As it is written, with its quotes and any comment.
};

// Nothing unless `line` sets one of the five variables.
std::optional<SysconfigLine> ReadSysconfigLine(std::string_view line);

// Whether the value goes on in the next line, after a backslash or within quotes.
bool IsUnfinished(const SysconfigLine& line);

// The line's part of the command line.
Result<std::vector<std::string>> SysconfigArguments(const SysconfigLine& line);

}  // namespace larder

#endif  // LARDER_CONFIG_SYSCONFIG_H_

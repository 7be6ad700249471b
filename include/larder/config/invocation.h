// What the user asked for, by flags, variables and configuration files. Flags win over variables,
// and variables over files.

#ifndef LARDER_CONFIG_INVOCATION_H_
#define LARDER_CONFIG_INVOCATION_H_

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "larder/base/result.h"
#include "larder/config/options.h"

namespace larder {

using Environment = std::map<std::string, std::string, std::less<>>;

// This process's variables.
Environment ProcessEnvironment();

struct Invocation {
  Options options;
  // For the log, a line each.
  std::vector<std::string> warnings;
  // From -h, -V, -i or --check-config: print this on stdout instead of serving.
  std::optional<std::string> output;
  // --check-config: the output is to be followed by a verdict on `options`.
  bool checks_config = false;
};

// `args` starts with the program's name. Neither prints nor exits; an Error has the exit status
// that memcached gives. It may be called again, but by one thread at a time, since getopt and
// gflags keep their state in the process.
Result<Invocation> ParseInvocation(const std::vector<std::string>& args,
                                   const Environment& environment);

}  // namespace larder

#endif  // LARDER_CONFIG_INVOCATION_H_

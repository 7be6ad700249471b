// larderctl's exit statuses. Those from 64 on are sysexits.h's.

#ifndef LARDER_CTL_CLI_EXIT_STATUS_H_
#define LARDER_CTL_CLI_EXIT_STATUS_H_

#include <sysexits.h>

#include "larder/base/result.h"

namespace larder {

inline constexpr int kExitRefused = 1;
inline constexpr int kExitIncomplete = 2;
inline constexpr int kExitUsage = EX_USAGE;
inline constexpr int kExitBadSnapshot = EX_DATAERR;
inline constexpr int kExitUnreachable = EX_UNAVAILABLE;
inline constexpr int kExitFile = EX_IOERR;
inline constexpr int kExitAccessDenied = EX_NOPERM;

inline Error WithExitStatus(const Error& error, int exit_status) {
  return {error.message, exit_status};
}

}  // namespace larder

#endif  // LARDER_CTL_CLI_EXIT_STATUS_H_

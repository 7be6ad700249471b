// Without libsystemd, larder says so to a service manager that expects more of it.

#include "larder/host/systemd.h"

#include <glog/logging.h>
#include <sysexits.h>
#include <unistd.h>

#include <cstdlib>

namespace larder {

Result<std::vector<ActivatedSocket>> TakeActivatedSockets() {
  const char* const recipient = std::getenv("LISTEN_PID");
  if (recipient != nullptr && recipient == std::to_string(getpid())) {
    return Error{"socket activation needs libsystemd, and this larder was built without it",
                 EX_USAGE};
  }
  return std::vector<ActivatedSocket>();
}

void NotifyReady(std::string_view /*status*/) {
  LOG_IF(WARNING, std::getenv("NOTIFY_SOCKET") != nullptr)
      << "Type=notify needs libsystemd, and this larder was built without it; use Type=exec";
}

void NotifyReloading() {}
void NotifyStopping() {}
void NotifyProgress(std::string_view /*status*/) {}

std::optional<std::chrono::microseconds> WatchdogInterval() { return std::nullopt; }
void NotifyAlive() {}

}  // namespace larder

// What a service and systemd tell each other. Without systemd there are no sockets to take and
// the notices go nowhere. The notices are safe to send from any thread.

#ifndef LARDER_HOST_SYSTEMD_H_
#define LARDER_HOST_SYSTEMD_H_

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/result.h"
#include "larder/base/unique_fd.h"

namespace larder {

struct ActivatedSocket {
  UniqueFd fd;            // Bound, non-blocking and, unless `datagram`, listening.
  bool datagram = false;  // UDP, and not TCP or a unix stream.
  std::string name;       // The socket unit's FileDescriptorName.
};

// The sockets of socket activation. Fails if a server cannot listen on one of them.
Result<std::vector<ActivatedSocket>> TakeActivatedSockets();

// `status` is the line that `systemctl status` shows. A reload ends with NotifyReady too.
void NotifyReady(std::string_view status);
void NotifyReloading();
void NotifyStopping();

// While starting or stopping: shows `status`, and keeps the time-out and the watchdog away for a
// while. To be called every few seconds for as long as the work advances.
void NotifyProgress(std::string_view status);

// How often to call NotifyAlive while the server is healthy, if the unit has a watchdog. That is
// far more often than systemd asks, so that only a stall of about its whole timeout is fatal.
std::optional<std::chrono::microseconds> WatchdogInterval();
void NotifyAlive();

}  // namespace larder

#endif  // LARDER_HOST_SYSTEMD_H_

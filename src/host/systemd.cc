#include "larder/host/systemd.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <sysexits.h>
#include <systemd/sd-daemon.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdlib>

#include "larder/base/c_ptr.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

constexpr std::chrono::microseconds kLongestWatchdogInterval = std::chrono::seconds(1);
constexpr std::chrono::microseconds kTimeoutExtension = std::chrono::seconds(60);

// A failure is ignored: nothing can be done about it, and systemd has time-outs.
void SendNotice(const std::string& assignments) {
  sd_notify(/*unset_environment=*/0, assignments.c_str());
}

Status PrepareActivatedSocket(ActivatedSocket& socket) {
  const int fd = socket.fd.get();
  socket.datagram = sd_is_socket_inet(fd, AF_UNSPEC, SOCK_DGRAM, /*listening=*/-1, 0) > 0;
  if (!socket.datagram && sd_is_socket(fd, AF_UNSPEC, SOCK_STREAM, /*listening=*/1) <= 0) {
    return Error{fmt::format("descriptor {} from systemd is neither a listening stream nor UDP; "
                             "the socket unit needs Accept=no",
                             fd),
                 EX_OSERR};
  }
  if (fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK) != 0) {
    return ErrnoError("cannot use a socket from systemd", EX_OSERR);
  }
  return {};
}

}  // namespace

Result<std::vector<ActivatedSocket>> TakeActivatedSockets() {
  char** names = nullptr;
  const int count = sd_listen_fds_with_names(/*unset_environment=*/1, &names);
  const CPtr<char*, std::free> owned_names(names);
  if (count < 0) {
    errno = -count;
    return ErrnoError("cannot take the sockets that LISTEN_FDS announces", EX_OSERR);
  }
  std::vector<ActivatedSocket> sockets;
  for (int i = 0; i < count; ++i) {
    const CPtr<char, std::free> name(names[i]);
    sockets.push_back({.fd = UniqueFd(SD_LISTEN_FDS_START + i), .name = name.get()});
  }
  for (ActivatedSocket& socket : sockets) LARDER_RETURN_IF_ERROR(PrepareActivatedSocket(socket));
  return sockets;
}

void NotifyReady(std::string_view status) { SendNotice("READY=1\nSTATUS=" + Printable(status)); }

void NotifyReloading() {
  // Type=notify-reload tells by this time that the notice answers its signal.
  const auto now = std::chrono::duration_cast<std::chrono::microseconds>(
      std::chrono::steady_clock::now().time_since_epoch());
  SendNotice(fmt::format("RELOADING=1\nMONOTONIC_USEC={}", now.count()));
}

void NotifyStopping() { SendNotice("STOPPING=1"); }

void NotifyProgress(std::string_view status) {
  SendNotice(fmt::format("EXTEND_TIMEOUT_USEC={}\nWATCHDOG=1\nSTATUS={}", kTimeoutExtension.count(),
                         Printable(status)));
}

std::optional<std::chrono::microseconds> WatchdogInterval() {
  uint64_t timeout = 0;
  if (sd_watchdog_enabled(/*unset_environment=*/0, &timeout) <= 0) return std::nullopt;
  return std::min(std::chrono::microseconds(timeout / 4), kLongestWatchdogInterval);
}

void NotifyAlive() { SendNotice("WATCHDOG=1"); }

}  // namespace larder

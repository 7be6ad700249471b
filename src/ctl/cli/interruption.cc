#include "ctl/cli/interruption.h"

#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

namespace larder {
namespace {

constexpr std::array kStopSignals = {SIGINT, SIGTERM, SIGHUP};

}  // namespace

DeferredInterruption::DeferredInterruption() {
  sigset_t deferred;
  sigemptyset(&deferred);
  for (const int number : kStopSignals) {
    // A blocked signal stays pending even if it is ignored, as SIGHUP is under nohup.
    struct sigaction action = {};
    sigaction(number, nullptr, &action);
    if (action.sa_handler != SIG_IGN) sigaddset(&deferred, number);
  }
  pthread_sigmask(SIG_BLOCK, &deferred, &previous_);
}

DeferredInterruption::~DeferredInterruption() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

Status CheckInterruption() {
  sigset_t pending;
  sigpending(&pending);
  for (const int number : kStopSignals) {
    if (sigismember(&pending, number) == 1) return Error{"interrupted"};
  }
  return {};
}

Result<bool> AwaitReady(int fd, int events, Nanoseconds timeout) {
  constexpr Nanoseconds kSlice = std::chrono::milliseconds(50);
  pollfd awaited = {.fd = fd, .events = static_cast<int16_t>(events)};
  const SystemClock clock;
  for (Nanoseconds left = timeout; left.count() > 0; left = timeout - clock.Elapsed()) {
    LARDER_RETURN_IF_ERROR(CheckInterruption());
    const timespec slice = {.tv_sec = 0, .tv_nsec = std::min(left, kSlice).count()};
    const int ready = ppoll(&awaited, 1, &slice, nullptr);
    if (ready > 0) return true;
    if (ready < 0 && errno != EINTR) return ErrnoError("poll");
  }
  return false;
}

}  // namespace larder

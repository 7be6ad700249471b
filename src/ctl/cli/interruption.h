// Lets a command clean up after SIGINT, SIGTERM or SIGHUP. There is no handler: the signals are
// blocked, and each wait checks whether one is pending.

#ifndef LARDER_CTL_CLI_INTERRUPTION_H_
#define LARDER_CTL_CLI_INTERRUPTION_H_

#include <csignal>

#include "larder/base/clock.h"
#include "larder/base/result.h"

namespace larder {

// Blocks those signals. One that came meanwhile ends the process when this is destroyed, so
// that the shell still sees a program that was interrupted.
class DeferredInterruption {
 public:
  DeferredInterruption();
  DeferredInterruption(const DeferredInterruption&) = delete;
  DeferredInterruption& operator=(const DeferredInterruption&) = delete;
  ~DeferredInterruption();

 private:
  sigset_t previous_{};
};

// Fails if such a signal is pending.
Status CheckInterruption();

// Waits for poll's `events` on `fd`, and returns false if `timeout` passes first. Fails if
// interrupted. A negative `fd` is never ready.
Result<bool> AwaitReady(int fd, int events, Nanoseconds timeout);

}  // namespace larder

#endif  // LARDER_CTL_CLI_INTERRUPTION_H_

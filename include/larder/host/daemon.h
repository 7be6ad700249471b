#ifndef LARDER_HOST_DAEMON_H_
#define LARDER_HOST_DAEMON_H_

#include <utility>

#include "larder/base/result.h"
#include "larder/base/unique_fd.h"

namespace larder {

// -d. The command that started the server ends only when the outcome is known: with status 0 once
// the server serves, or else with the server's own status. Until then they share their stderr.
// The working directory stays, so that relative paths mean the same at a reload as at the start.
class Daemon {
 public:
  // True if systemd has started this very process and waits for it to say that it is ready. Its
  // exit would then end the service, so it must not detach.
  static bool IsAwaitedInForeground();

  // Forks, and returns only in the child, which leads a new session. A NOTIFY_SOCKET that was
  // inherited belongs to another service, so the child forgets it.
  static Result<Daemon> Detach();

  // Lets the parent exit. Unless `keep_streams` (-v), descriptors 0 to 2 become /dev/null, so
  // flush the Log first.
  void AnnounceReady(bool keep_streams);

 private:
  explicit Daemon(UniqueFd to_parent) : to_parent_(std::move(to_parent)) {}

  UniqueFd to_parent_;
};

}  // namespace larder

#endif  // LARDER_HOST_DAEMON_H_

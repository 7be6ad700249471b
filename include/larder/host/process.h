// The process's own attributes: descriptors, limits and identity.
//
// The pieces of this part depend on each other's effects. A server uses them in this order:
//   1. PrepareStandardStreams, before anything opens a descriptor;
//   2. TakeActivatedSockets, which works only in the process that systemd started;
//   3. Daemon::Detach, before there is a second thread;
//   4. Log, while the log file can still be opened as root;
//   5. FitClientsToDescriptorLimit and then ApplyProcessSettings, which gives up root;
//   6. once it listens: PidFile, EnterSandbox, NotifyReady and Daemon::AnnounceReady.

#ifndef LARDER_HOST_PROCESS_H_
#define LARDER_HOST_PROCESS_H_

#include <string>

#include "larder/base/result.h"

namespace larder {

// Opens /dev/null as any of descriptors 0 to 2 that is closed, so that no client's socket can
// become the log. Ignores SIGPIPE and SIGXFSZ, so that a failed write is only an error.
void PrepareStandardStreams();

// Raises the descriptor limit for `clients` connections beside the server's `own` descriptors.
// Returns `clients`, or, with a warning, how many fit if the host refuses. Fails if none does.
Result<int> FitClientsToDescriptorLimit(int clients, int own);

struct ProcessSettings {
  std::string user;          // -u: a name or number. Required of root; ignored otherwise.
  bool core_dumps = false;   // -r
  bool lock_memory = false;  // -k: locks pages as they are first touched. A failure is a warning.
};

// Fails with memcached's exit statuses.
Status ApplyProcessSettings(const ProcessSettings& settings);

}  // namespace larder

#endif  // LARDER_HOST_PROCESS_H_

#ifndef LARDER_HOST_SANDBOX_H_
#define LARDER_HOST_SANDBOX_H_

#include "larder/base/result.h"

namespace larder {

struct SandboxSettings {
  // For -S, which may have to ask saslauthd over a unix socket.
  bool allow_local_connections = false;
};

// -o drop_privileges: confines all threads, for good, to the system calls of a server that already
// listens. Any other call fails with EPERM: starting a program or process, tracing or signalling
// another, making a network socket, mapping executable memory, changing identity.
//
// Rings of io_uring must exist by now. The filter cannot see what is submitted to them, so their
// owner has to restrict them (IORING_REGISTER_RESTRICTIONS) to operations that the filter allows
// with any flags. That rules out sends.
Status EnterSandbox(const SandboxSettings& settings);

}  // namespace larder

#endif  // LARDER_HOST_SANDBOX_H_

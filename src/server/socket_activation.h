#ifndef LARDER_SERVER_SOCKET_ACTIVATION_H_
#define LARDER_SERVER_SOCKET_ACTIVATION_H_

#include <vector>

#include "larder/base/result.h"
#include "larder/config/options.h"
#include "larder/host/systemd.h"
#include "larder/net/listener.h"

namespace larder {

// Gives each socket from systemd the TLS mode and protocol of the entry of -l that names it most
// exactly, or else those of -Z and -B. Fails if an entry restricts clients and applies to no
// socket, since they would then be served without the restriction.
Result<std::vector<Listener>> AdoptActivatedSockets(std::vector<ActivatedSocket> sockets,
                                                    const Options& options);

}  // namespace larder

#endif  // LARDER_SERVER_SOCKET_ACTIVATION_H_

// From the entries of -l to the addresses that a server binds.
#ifndef LARDER_NET_LISTEN_PLAN_H_
#define LARDER_NET_LISTEN_PLAN_H_

#include <sys/types.h>

#include <string>
#include <vector>

#include "larder/base/listen_spec.h"
#include "larder/base/result.h"
#include "larder/net/peer.h"

namespace larder {

struct ListenSettings {
  std::vector<ListenSpec> addresses;
  int tcp_port = 0;  // 0 is off, and -1 any free port.
  int udp_port = 0;
  int backlog = 1024;

  // If there is a path, it takes the place of all the above but the backlog.
  std::string unix_path;
  mode_t unix_mode = 0700;
  WireProtocol unix_protocol = WireProtocol::kNegotiate;
};

struct ListenAddress {
  std::string name() const { return address.Describe(transport); }

  // Whether a socket bound here would also get the clients of `other`.
  bool Covers(const ListenAddress& other) const {
    return transport == other.transport && address.port() == other.address.port() &&
           address.CoversHost(other.address);
  }
  bool AdmitsAlike(const ListenAddress& other) const {
    return protocol == other.protocol && tls == other.tls;
  }

  SocketAddress address;  // Port 0 is any free one.
  Transport transport = Transport::kTcp;
  WireProtocol protocol = WireProtocol::kNegotiate;
  TlsMode tls = TlsMode::kOff;
  bool was_named = false;  // And not implied by "every interface".
};

// Each address of the entry's host, once, with `port` in place of the entry's.
Result<std::vector<ListenAddress>> ResolveListenSpec(const ListenSpec& spec, Transport transport,
                                                     int port);

// The TCP and UDP addresses to bind. One that another covers is left out, with a warning. It is an
// error if the two would admit different clients.
Result<std::vector<ListenAddress>> PlanListenAddresses(const ListenSettings& settings);

}  // namespace larder

#endif  // LARDER_NET_LISTEN_PLAN_H_

#include "larder/net/listen_plan.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <netdb.h>
#include <sysexits.h>

#include <algorithm>
#include <cstring>

#include "larder/base/c_ptr.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

// Adds `added` to `plan`, such that no address there covers another.
Status Merge(const ListenAddress& added, std::vector<ListenAddress>& plan) {
  for (auto earlier = plan.begin(); earlier != plan.end();) {
    const bool is_covered = earlier->Covers(added);
    const bool overlaps = is_covered || added.Covers(*earlier);
    const bool alike = added.AdmitsAlike(*earlier);
    // Where any free port will do, each kind of client gets its own.
    if (!overlaps || (!alike && added.address.port() == 0)) {
      ++earlier;
      continue;
    }
    const std::string both = fmt::format("-l names {} and {}", earlier->name(), added.name());
    if (!alike) {
      return Error{both + ", which overlap but differ in TLS or protocol", EX_OSERR};
    }
    LOG(WARNING) << both << "; one socket serves both";
    if (is_covered) return {};
    earlier = plan.erase(earlier);
  }
  plan.push_back(added);
  return {};
}

}  // namespace

Result<std::vector<ListenAddress>> ResolveListenSpec(const ListenSpec& spec, Transport transport,
                                                     int port) {
  const bool datagram = transport == Transport::kUdp;
  const addrinfo hints{.ai_flags = AI_PASSIVE, .ai_socktype = datagram ? SOCK_DGRAM : SOCK_STREAM};
  addrinfo* first = nullptr;
  const int failure = getaddrinfo(spec.host.empty() ? nullptr : spec.host.c_str(),
                                  std::to_string(std::max(port, 0)).c_str(), &hints, &first);
  if (failure != 0) {
    return Error{
        fmt::format("cannot listen on {}: {}", Printable(spec.host), gai_strerror(failure)),
        EX_OSERR};
  }
  const CPtr<addrinfo, freeaddrinfo> owner(first);

  std::vector<ListenAddress> addresses;
  for (const addrinfo* found = first; found != nullptr; found = found->ai_next) {
    ListenAddress next{.transport = transport,
                       .protocol = spec.protocol,
                       .tls = datagram ? TlsMode::kOff : spec.tls,
                       .was_named = !spec.host.empty()};
    std::memcpy(next.address.raw(), found->ai_addr,
                std::min(found->ai_addrlen, SocketAddress::kCapacity));
    // A hosts file may list an address twice.
    if (std::ranges::none_of(addresses, [&](const auto& each) { return each.Covers(next); })) {
      addresses.push_back(next);
    }
  }
  return addresses;
}

Result<std::vector<ListenAddress>> PlanListenAddresses(const ListenSettings& settings) {
  std::vector<ListenAddress> plan;
  for (const Transport transport : {Transport::kTcp, Transport::kUdp}) {
    const int default_port = transport == Transport::kTcp ? settings.tcp_port : settings.udp_port;
    for (const ListenSpec& spec : settings.addresses) {
      const int port = spec.port.value_or(default_port);
      if (default_port == 0 || port == 0) continue;
      const Result<std::vector<ListenAddress>> addresses = ResolveListenSpec(spec, transport, port);
      LARDER_RETURN_IF_ERROR(addresses);
      for (const ListenAddress& address : *addresses) LARDER_RETURN_IF_ERROR(Merge(address, plan));
    }
  }
  return plan;
}

}  // namespace larder

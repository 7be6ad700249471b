#include "larder/net/peer.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <array>
#include <cstring>

namespace larder {

std::string SocketAddress::host() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  if (is_ipv6()) {
    inet_ntop(AF_INET6, &storage_.sin6_addr, text.data(), text.size());
  } else if (is_internet()) {
    sockaddr_in ipv4{};
    std::memcpy(&ipv4, &storage_, sizeof ipv4);
    inet_ntop(AF_INET, &ipv4.sin_addr, text.data(), text.size());
  }
  return text.data();
}

bool SocketAddress::is_wildcard() const { return host() == (is_ipv6() ? "::" : "0.0.0.0"); }

bool SocketAddress::CoversHost(const SocketAddress& other) const {
  if (storage_.sin6_family != other.storage_.sin6_family) return false;
  return is_wildcard() ||
         (host() == other.host() && storage_.sin6_scope_id == other.storage_.sin6_scope_id);
}

std::string SocketAddress::Describe(Transport transport) const {
  const char* const scheme = transport == Transport::kUdp ? "udp" : "tcp";
  return is_ipv6() ? fmt::format("{}6:[{}]:{}", scheme, host(), port())
                   : fmt::format("{}:{}:{}", scheme, host(), port());
}

}  // namespace larder

// Who is at the other end of a socket.
#ifndef LARDER_NET_PEER_H_
#define LARDER_NET_PEER_H_

#include <netinet/in.h>
#include <sys/socket.h>

#include <cstdint>
#include <string>

#include "larder/base/listen_spec.h"

namespace larder {

enum class Transport : uint8_t { kTcp, kUdp, kUnix };

// An IPv4 or IPv6 address and port. Of any other address it keeps only the family.
class SocketAddress {
 public:
  static constexpr socklen_t kCapacity = sizeof(sockaddr_in6);

  // For a system call to read or fill.
  sockaddr* raw() { return reinterpret_cast<sockaddr*>(&storage_); }
  const sockaddr* raw() const { return reinterpret_cast<const sockaddr*>(&storage_); }
  socklen_t size() const { return is_ipv6() ? sizeof(sockaddr_in6) : sizeof(sockaddr_in); }

  bool is_ipv6() const { return storage_.sin6_family == AF_INET6; }
  bool is_internet() const { return is_ipv6() || storage_.sin6_family == AF_INET; }

  // Empty and 0, unless is_internet().
  std::string host() const;
  int port() const { return is_internet() ? ntohs(storage_.sin6_port) : 0; }
  void set_port(int port) { storage_.sin6_port = htons(static_cast<uint16_t>(port)); }

  // Whether it stands for every interface.
  bool is_wildcard() const;
  // Whether it is the host of `other`, or the wildcard of its family. Ports are not compared.
  bool CoversHost(const SocketAddress& other) const;

  // As in `stats conns`: "tcp:127.0.0.1:11211" or "udp6:[::1]:11211".
  std::string Describe(Transport transport) const;

 private:
  sockaddr_in6 storage_{};
};

struct Peer {
  int fd = -1;
  SocketAddress address;
  Transport transport = Transport::kTcp;
  WireProtocol protocol = WireProtocol::kNegotiate;
};

}  // namespace larder

#endif  // LARDER_NET_PEER_H_

#ifndef LARDER_NET_RETURN_PATH_H_
#define LARDER_NET_RETURN_PATH_H_

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <cstddef>
#include <span>
#include <string_view>

#include "larder/net/peer.h"

namespace larder {

// Receives a UDP request, and sends replies from the address at which it arrived. On a wildcard
// socket the kernel would otherwise choose the source by its routes, and a client that has asked
// another of the host's addresses would drop the reply.
class ReturnPath {
 public:
  explicit ReturnPath(int fd);

  // Both return what recv and send would.
  ssize_t Receive(std::span<char> buffer);
  ssize_t Send(std::string_view datagram);

  const SocketAddress& client() const { return client_; }

 private:
  void ChooseSource(msghdr& request);
  template <typename PacketInfo>
  void SetSource(int level, int type, const PacketInfo& source);

  const int fd_;
  SocketAddress client_;
  socklen_t client_size_ = 0;
  // The control message that names the source of the replies.
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(in6_pktinfo))> source_{};
  unsigned source_size_ = 0;
};

}  // namespace larder

#endif  // LARDER_NET_RETURN_PATH_H_

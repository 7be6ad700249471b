#ifndef LARDER_BASE_SOCKET_MESSAGE_H_
#define LARDER_BASE_SOCKET_MESSAGE_H_

#include <sys/socket.h>
#include <sys/uio.h>

#include <span>

namespace larder {

// For sendmsg and recvmsg. C libraries differ in the type of msg_iovlen.
inline msghdr SocketMessageOf(std::span<const iovec> parts) {
  msghdr message{};
  message.msg_iov = const_cast<iovec*>(parts.data());
  message.msg_iovlen = static_cast<decltype(message.msg_iovlen)>(parts.size());
  return message;
}

}  // namespace larder

#endif  // LARDER_BASE_SOCKET_MESSAGE_H_

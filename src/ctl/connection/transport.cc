#include "ctl/connection/transport.h"

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cerrno>
#include <string>

#include "ctl/cli/exit_status.h"
#include "ctl/cli/interruption.h"
#include "larder/base/c_ptr.h"

namespace larder {
namespace {

Result<Transferred> SocketOutcome(ssize_t count, int awaited) {
  if (count >= 0) return Transferred{.bytes = static_cast<size_t>(count)};
  if (errno == EAGAIN || errno == EINTR) return Transferred{.awaited = awaited};
  return ErrnoError("lost the connection", kExitUnreachable);
}

Result<UniqueFd> ConnectTo(const sockaddr& peer, socklen_t size, Nanoseconds timeout) {
  UniqueFd fd(socket(peer.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  int failure = fd && connect(fd.get(), &peer, size) == 0 ? 0 : errno;
  if (failure == EINPROGRESS) {
    LARDER_RETURN_IF_ERROR(AwaitServer(fd.get(), POLLOUT, timeout));
    socklen_t length = sizeof(failure);
    getsockopt(fd.get(), SOL_SOCKET, SO_ERROR, &failure, &length);
  }
  if (failure != 0) {
    errno = failure;
    return ErrnoError("cannot connect", kExitUnreachable);
  }
  const int on = 1;
  if (peer.sa_family != AF_UNIX) setsockopt(fd.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  return fd;
}

}  // namespace

Result<Transferred> ClientTransport::Read(std::span<char> out) {
  const ssize_t count = recv(fd(), out.data(), out.size(), 0);
  if (count == 0) return Closed();
  return SocketOutcome(count, POLLIN);
}

Result<Transferred> ClientTransport::Write(std::string_view bytes) {
  return SocketOutcome(send(fd(), bytes.data(), bytes.size(), MSG_NOSIGNAL), POLLOUT);
}

Error ClientTransport::Closed() { return {"the server closed the connection", kExitUnreachable}; }

Result<UniqueFd> ConnectSocket(const ServerAddress& address, Nanoseconds timeout) {
  if (!address.socket_path.empty()) {
    sockaddr_un peer = {.sun_family = AF_UNIX};
    address.socket_path.copy(peer.sun_path, sizeof(peer.sun_path) - 1);
    return ConnectTo(*reinterpret_cast<const sockaddr*>(&peer), sizeof(peer), timeout);
  }

  const addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int failure =
      getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (failure != 0) {
    return Error{fmt::format("cannot find the host: {}", gai_strerror(failure)), kExitUnreachable};
  }
  const CPtr<addrinfo, freeaddrinfo> owner(found);
  for (const addrinfo* peer = found;; peer = peer->ai_next) {
    Result<UniqueFd> fd = ConnectTo(*peer->ai_addr, peer->ai_addrlen, timeout);
    if (fd.ok() || peer->ai_next == nullptr) return fd;
  }
}

Status AwaitServer(int fd, int events, Nanoseconds timeout) {
  const Result<bool> ready = AwaitReady(fd, events, timeout);
  LARDER_RETURN_IF_ERROR(ready);
  if (*ready) return {};
  return Error{
      fmt::format("no answer within {:g} s", std::chrono::duration<double>(timeout).count()),
      kExitUnreachable};
}

}  // namespace larder

#include "larder/net/listener.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sysexits.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <set>
#include <utility>

#include "larder/base/c_ptr.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

constexpr int kSocketFlags = SOCK_NONBLOCK | SOCK_CLOEXEC;

// A reply of many datagrams is sent in one burst. The kernel grants what its settings allow.
constexpr int kUdpSendBufferSize = 4 * kMiB;

void SetOption(const UniqueFd& fd, int level, int name, int value = 1) {
  setsockopt(fd.get(), level, name, &value, sizeof value);
}

// 0 unless the path is a socket's.
ino_t SocketInode(const std::string& path) {
  struct stat status {};
  return lstat(path.c_str(), &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

std::string UnixSocketName(const UniqueFd& fd) {
  sockaddr_un address{};
  socklen_t size = sizeof address;
  getsockname(fd.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return "unix:" +
         Printable({address.sun_path, strnlen(address.sun_path, sizeof address.sun_path)});
}

Result<Listener> ListenOnPath(const ListenSettings& settings) {
  const std::string& path = settings.unix_path;
  const std::string failure = "cannot listen on unix:" + Printable(path);
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.size() >= sizeof address.sun_path) {
    return Error{fmt::format("{}: a socket's path has at most {} bytes", failure,
                             sizeof address.sun_path - 1),
                 EX_OSERR};
  }
  path.copy(address.sun_path, path.size());
  if (SocketInode(path) != 0) unlink(path.c_str());

  // Nobody can connect before listen(), so the file may have other permissions until then.
  UniqueFd fd(socket(AF_UNIX, SOCK_STREAM | kSocketFlags, 0));
  if (!fd || bind(fd.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
    return ErrnoError(failure, EX_OSERR);
  }
  auto file = std::make_unique<SocketFile>(path);
  if (chmod(path.c_str(), settings.unix_mode) != 0 || listen(fd.get(), settings.backlog) != 0) {
    return ErrnoError(failure, EX_OSERR);
  }
  Listener listener = AdoptListener(std::move(fd), false, settings.unix_protocol, TlsMode::kOff);
  listener.file = std::move(file);
  return listener;
}

// Leaves the cause of a failure in errno.
UniqueFd BindInternet(const addrinfo& address, int backlog) {
  UniqueFd fd(socket(address.ai_family, address.ai_socktype | kSocketFlags, 0));
  if (!fd) return fd;
  const bool stream = address.ai_socktype == SOCK_STREAM;
  // For UDP this would let two servers share a port unnoticed.
  if (stream) SetOption(fd, SOL_SOCKET, SO_REUSEADDR);
  if (address.ai_family == AF_INET6) SetOption(fd, IPPROTO_IPV6, IPV6_V6ONLY);
  if (bind(fd.get(), address.ai_addr, address.ai_addrlen) != 0 ||
      (stream && listen(fd.get(), backlog) != 0)) {
    fd.Reset();
  }
  return fd;
}

// Whether errno says that the host has no IPv6, or has it switched off.
bool HostLacksFamily(const SocketAddress& address) {
  return errno == EAFNOSUPPORT || (errno == EADDRNOTAVAIL && address.host() == "::1");
}

Status ListenOnHost(const ListenSpec& spec, Transport transport, int port, int backlog,
                    std::vector<Listener>& listeners) {
  const bool datagram = transport == Transport::kUdp;
  const addrinfo hints{.ai_flags = AI_PASSIVE, .ai_socktype = datagram ? SOCK_DGRAM : SOCK_STREAM};
  addrinfo* found = nullptr;
  const int failure = getaddrinfo(spec.host.empty() ? nullptr : spec.host.c_str(),
                                  std::to_string(std::max(port, 0)).c_str(), &hints, &found);
  if (failure != 0) {
    return Error{
        fmt::format("cannot listen on {}: {}", Printable(spec.host), gai_strerror(failure)),
        EX_OSERR};
  }
  const CPtr<addrinfo, freeaddrinfo> owner(found);

  std::set<std::string> tried;  // A hosts file may list an address twice.
  for (; found != nullptr; found = found->ai_next) {
    SocketAddress address;
    std::memcpy(address.raw(), found->ai_addr,
                std::min(found->ai_addrlen, SocketAddress::kCapacity));
    const std::string name = address.Describe(transport);
    if (!tried.insert(name).second) continue;
    if (UniqueFd fd = BindInternet(*found, backlog)) {
      listeners.push_back(AdoptListener(std::move(fd), datagram, spec.protocol, spec.tls));
      continue;
    }
    const Error error = ErrnoError("cannot listen on " + name, EX_OSERR);
    if (!HostLacksFamily(address)) return error;
    LOG_IF(WARNING, !spec.host.empty()) << error.message << "; going on without it";
  }
  return {};
}

}  // namespace

SocketFile::SocketFile(std::string path) : path_(std::move(path)), inode_(SocketInode(path_)) {}

SocketFile::~SocketFile() {
  if (inode_ != 0 && SocketInode(path_) == inode_) unlink(path_.c_str());
}

Result<std::vector<Listener>> OpenListeners(const ListenSettings& settings) {
  std::vector<Listener> listeners;
  if (!settings.unix_path.empty()) {
    Result<Listener> listener = ListenOnPath(settings);
    LARDER_RETURN_IF_ERROR(listener);
    listeners.push_back(std::move(*listener));
    return listeners;
  }
  for (const Transport transport : {Transport::kTcp, Transport::kUdp}) {
    const int default_port = transport == Transport::kTcp ? settings.tcp_port : settings.udp_port;
    for (const ListenSpec& spec : settings.addresses) {
      const int port = spec.port.value_or(default_port);
      if (default_port == 0 || port == 0) continue;
      LARDER_RETURN_IF_ERROR(ListenOnHost(spec, transport, port, settings.backlog, listeners));
    }
  }
  if (listeners.empty()) return Error{"there is no address and port to listen on", EX_OSERR};
  return listeners;
}

Listener AdoptListener(UniqueFd fd, bool datagram, WireProtocol protocol, TlsMode tls) {
  Listener listener{.fd = std::move(fd), .protocol = protocol};
  socklen_t size = SocketAddress::kCapacity;
  getsockname(listener.fd.get(), listener.address.raw(), &size);
  if (!listener.address.is_internet()) {
    listener.transport = Transport::kUnix;
    listener.name = UnixSocketName(listener.fd);
    return listener;
  }
  if (datagram) {
    listener.transport = Transport::kUdp;
    SetOption(listener.fd, SOL_SOCKET, SO_SNDBUF, kUdpSendBufferSize);
  } else {
    listener.tls = tls;
    // Accepted sockets inherit these.
    SetOption(listener.fd, IPPROTO_TCP, TCP_NODELAY);
    SetOption(listener.fd, SOL_SOCKET, SO_KEEPALIVE);
  }
  listener.name = listener.address.Describe(listener.transport);
  return listener;
}

Status WritePortFile(const std::string& path, const std::vector<Listener>& listeners) {
  const std::string unfinished = path + ".lck";
  std::ofstream file(unfinished);
  for (const Listener& listener : listeners) {
    if (listener.transport == Transport::kUnix) continue;
    file << (listener.transport == Transport::kUdp ? "UDP" : "TCP")
         << (listener.address.is_ipv6() ? " INET6: " : " INET: ") << listener.address.port()
         << '\n';
  }
  file.close();
  if (!file || std::rename(unfinished.c_str(), path.c_str()) != 0) {
    return ErrnoError("cannot write the ports to " + Printable(path));
  }
  return {};
}

}  // namespace larder

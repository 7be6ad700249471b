#include "larder/net/listener.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <netinet/in.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sysexits.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <utility>

#include "larder/base/escape.h"
#include "larder/base/function_ref.h"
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

std::string UnixFailure(const std::string& path) {
  return "cannot listen on unix:" + Printable(path);
}

Status CheckUnixPath(const std::string& path) {
  constexpr size_t kLongest = sizeof(sockaddr_un::sun_path) - 1;
  if (path.size() > kLongest) {
    return Error{
        fmt::format("{}: a socket's path has at most {} bytes", UnixFailure(path), kLongest),
        EX_OSERR};
  }
  if (struct stat status{}; lstat(path.c_str(), &status) == 0 && !S_ISSOCK(status.st_mode)) {
    return Error{UnixFailure(path) + ": something other than a socket is there", EX_OSERR};
  }
  return {};
}

Result<Listener> ListenOnPath(const ListenSettings& settings) {
  const std::string& path = settings.unix_path;
  LARDER_RETURN_IF_ERROR(CheckUnixPath(path));
  const std::string failure = UnixFailure(path);
  sockaddr_un address{.sun_family = AF_UNIX};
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

// Both of these leave the cause of a failure in errno.

UniqueFd Bind(const ListenAddress& where, int backlog) {
  const SocketAddress& address = where.address;
  const bool stream = where.transport == Transport::kTcp;
  UniqueFd fd(
      socket(address.raw()->sa_family, (stream ? SOCK_STREAM : SOCK_DGRAM) | kSocketFlags, 0));
  if (!fd) return fd;
  // For UDP this would let two servers share a port unnoticed.
  if (stream) SetOption(fd, SOL_SOCKET, SO_REUSEADDR);
  if (address.is_ipv6()) SetOption(fd, IPPROTO_IPV6, IPV6_V6ONLY);
  if (bind(fd.get(), address.raw(), address.size()) != 0 ||
      (stream && listen(fd.get(), backlog) != 0)) {
    fd.Reset();
  }
  return fd;
}

// Lets the kernel say whether the host has the address. The socket takes no port.
UniqueFd BindWithoutPort(const ListenAddress& where) {
  SocketAddress address = where.address;
  address.set_port(0);
  UniqueFd fd(socket(address.raw()->sa_family, SOCK_STREAM | kSocketFlags, 0));
  if (!fd) return fd;
  SetOption(fd, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT);
  if (bind(fd.get(), address.raw(), address.size()) != 0) fd.Reset();
  return fd;
}

// Whether errno says that the host has no IPv6, or has it switched off.
bool HostLacksFamily(const SocketAddress& address) {
  return errno == EAFNOSUPPORT || (errno == EADDRNOTAVAIL && address.host() == "::1");
}

Result<std::vector<Listener>> BindEach(const ListenSettings& settings,
                                       FunctionRef<UniqueFd(const ListenAddress&)> bind_one) {
  const Result<std::vector<ListenAddress>> plan = PlanListenAddresses(settings);
  LARDER_RETURN_IF_ERROR(plan);
  std::vector<Listener> listeners;
  for (const ListenAddress& where : *plan) {
    const std::string failure = "cannot listen on " + where.name();
    if (UniqueFd fd = bind_one(where)) {
      listeners.push_back(AdoptListener(std::move(fd), where.transport == Transport::kUdp,
                                        where.protocol, where.tls));
      continue;
    }
    const bool lacks_family = HostLacksFamily(where.address);
    const Error error = ErrnoError(failure, EX_OSERR);
    if (!lacks_family) return error;
    LOG_IF(WARNING, where.was_named) << error.message << "; going on without it";
  }
  if (listeners.empty()) return Error{"there is no address and port to listen on", EX_OSERR};
  return listeners;
}

}  // namespace

SocketFile::SocketFile(std::string path) : path_(std::move(path)), inode_(SocketInode(path_)) {}

SocketFile::~SocketFile() {
  if (inode_ != 0 && SocketInode(path_) == inode_) unlink(path_.c_str());
}

Result<std::vector<Listener>> OpenListeners(const ListenSettings& settings) {
  if (settings.unix_path.empty()) {
    return BindEach(settings, [&](const auto& where) { return Bind(where, settings.backlog); });
  }
  std::vector<Listener> listeners(1);
  LARDER_ASSIGN_OR_RETURN(listeners.front(), ListenOnPath(settings));
  return listeners;
}

Status CheckListeners(const ListenSettings& settings) {
  if (!settings.unix_path.empty()) return CheckUnixPath(settings.unix_path);
  LARDER_RETURN_IF_ERROR(
      BindEach(settings, [](const auto& where) { return BindWithoutPort(where); }));
  return {};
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

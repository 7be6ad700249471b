#include "larder/monitor/monitor_server.h"

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sysexits.h>

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "larder/base/background_thread.h"
#include "larder/base/escape.h"
#include "monitor/http_loop.h"

namespace larder {
namespace {

constexpr int kFreePortRetries = 8;
constexpr HttpLimits kMonitorLimits = {.connections = MonitorServer::kMaxConnections,
                                       .lifetime = std::chrono::seconds(10)};

// An IPv4 address has its port in the same place as an IPv6 one.
in_port_t& PortOf(sockaddr* address) { return reinterpret_cast<sockaddr_in*>(address)->sin_port; }

int BoundPort(const UniqueFd& fd) {
  sockaddr_storage storage{};
  auto* const address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  getsockname(fd.get(), address, &size);
  return ntohs(PortOf(address));
}

// Leaves errno set if it fails.
UniqueFd ListenAt(const addrinfo& where, bool one_family_only) {
  UniqueFd fd(socket(where.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!fd) return fd;
  const int on = 1;
  setsockopt(fd.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  if (one_family_only && where.ai_family == AF_INET6) {
    setsockopt(fd.get(), IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
  }
  const bool listening = bind(fd.get(), where.ai_addr, where.ai_addrlen) == 0 &&
                         listen(fd.get(), 2 * MonitorServer::kMaxConnections) == 0;
  return listening ? std::move(fd) : UniqueFd();
}

// All get the same port: `port`, or the one that the first is given.
Result<std::vector<UniqueFd>> ListenAtEach(addrinfo* first, int port, const std::string& failure) {
  std::vector<UniqueFd> listeners;
  std::set<std::string> tried;  // A hosts file may list an address twice.
  Error last_error;
  for (addrinfo* where = first; where != nullptr; where = where->ai_next) {
    PortOf(where->ai_addr) = 0;
    if (!tried.emplace(reinterpret_cast<char*>(where->ai_addr), where->ai_addrlen).second) continue;
    PortOf(where->ai_addr) = htons(static_cast<uint16_t>(port));
    // Given alone, [::] serves IPv4 too.
    if (UniqueFd listener = ListenAt(*where, /*one_family_only=*/first->ai_next != nullptr)) {
      port = BoundPort(listener);
      listeners.push_back(std::move(listener));
      continue;
    }
    // The host may lack one of the addresses, but no other program may answer on one.
    const bool is_taken = errno == EADDRINUSE;
    last_error = ErrnoError(failure, EX_OSERR);
    if (is_taken) return last_error;
  }
  if (listeners.empty()) return last_error;
  return listeners;
}

}  // namespace

Result<std::unique_ptr<MonitorServer>> MonitorServer::Bind(const std::string& host, int port) {
  const std::string failure =
      fmt::format("cannot listen for HTTP on '{}:{}'", host.empty() ? "*" : Printable(host), port);
  const addrinfo hints = {.ai_flags = AI_PASSIVE | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  const int error = getaddrinfo(host.empty() ? nullptr : host.c_str(), "0", &hints, &first);
  if (error != 0) return Error{fmt::format("{}: {}", failure, gai_strerror(error)), EX_OSERR};
  const CPtr<addrinfo, freeaddrinfo> addresses(first);

  Result<std::vector<UniqueFd>> listeners = ListenAtEach(first, std::max(port, 0), failure);
  // A port that is free in one family may be taken in the other.
  for (int retries = kFreePortRetries; !listeners.ok() && port <= 0 && retries > 0; --retries) {
    listeners = ListenAtEach(first, 0, failure);
  }
  LARDER_RETURN_IF_ERROR(listeners);
  return std::unique_ptr<MonitorServer>(new MonitorServer(std::move(*listeners)));
}

MonitorServer::MonitorServer(std::vector<UniqueFd> listeners)
    : listeners_(std::move(listeners)), port_(BoundPort(listeners_.front())) {}

MonitorServer::~MonitorServer() {
  if (!thread_.joinable()) return;
  loop_->Stop();
  thread_.join();
}

Status MonitorServer::Start(MonitorSource& source, KeyDisplay keys) {
  Result<std::unique_ptr<HttpLoop>> loop = HttpLoop::Create(
      std::move(listeners_), kMonitorLimits,
      [&source, keys](std::string_view path) { return RouteHttpGet(path, source, keys); });
  LARDER_RETURN_IF_ERROR(loop);
  loop_ = std::move(*loop);
  thread_ = std::thread([this] {
    NameThisThread("monitor");
    loop_->Run();
  });
  return {};
}

}  // namespace larder

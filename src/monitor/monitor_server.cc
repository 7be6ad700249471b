#include "larder/monitor/monitor_server.h"

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sysexits.h>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "larder/base/background_thread.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "monitor/http_loop.h"

namespace larder {
namespace {

constexpr HttpLimits kMonitorLimits = {.connections = MonitorServer::kMaxConnections,
                                       .lifetime = std::chrono::seconds(10)};

struct HttpAddress {
  std::string host;  // Empty: every interface.
  int port = 0;
};

std::optional<HttpAddress> ParseHttpAddress(std::string_view address) {
  const size_t colon = address.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const std::optional<int> port = ParseInteger<int>(address.substr(colon + 1));
  if (!port || *port < -1 || *port > UINT16_MAX) return std::nullopt;
  std::string_view host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return HttpAddress{std::string(host == "*" ? "" : host), std::max(*port, 0)};
}

// Leaves errno set if it fails.
UniqueFd ListenAt(const addrinfo& where) {
  UniqueFd fd(socket(where.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  const int on = 1;
  const bool listening = fd &&
                         setsockopt(fd.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
                         bind(fd.get(), where.ai_addr, where.ai_addrlen) == 0 &&
                         listen(fd.get(), 2 * MonitorServer::kMaxConnections) == 0;
  return listening ? std::move(fd) : UniqueFd();
}

}  // namespace

Result<std::unique_ptr<MonitorServer>> MonitorServer::Bind(std::string_view address) {
  const std::string failure = fmt::format("cannot listen for HTTP on '{}'", Printable(address));
  const std::optional<HttpAddress> parsed = ParseHttpAddress(address);
  if (!parsed) return Error{failure + ": expected HOST:PORT", EX_USAGE};

  const addrinfo hints = {.ai_flags = AI_PASSIVE | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  const int error = getaddrinfo(parsed->host.empty() ? nullptr : parsed->host.c_str(),
                                std::to_string(parsed->port).c_str(), &hints, &first);
  if (error != 0) return Error{fmt::format("{}: {}", failure, gai_strerror(error)), EX_OSERR};
  const CPtr<addrinfo, freeaddrinfo> candidates(first);

  for (const addrinfo* where = first; where != nullptr; where = where->ai_next) {
    if (UniqueFd listener = ListenAt(*where)) {
      return std::unique_ptr<MonitorServer>(new MonitorServer(std::move(listener)));
    }
    // Another of the name's addresses would hide that some other program has this one.
    if (errno == EADDRINUSE) break;
  }
  return ErrnoError(failure, EX_OSERR);
}

MonitorServer::MonitorServer(UniqueFd listener) : listener_(std::move(listener)) {
  sockaddr_in6 bound{};  // An IPv4 address has its family and port in the same places.
  socklen_t size = sizeof(bound);
  getsockname(listener_.get(), reinterpret_cast<sockaddr*>(&bound), &size);
  port_ = ntohs(bound.sin6_port);
  is_ipv6_ = bound.sin6_family == AF_INET6;
}

MonitorServer::~MonitorServer() {
  if (!thread_.joinable()) return;
  loop_->Stop();
  thread_.join();
}

Status MonitorServer::Start(MonitorSource& source, KeyDisplay keys) {
  Result<std::unique_ptr<HttpLoop>> loop = HttpLoop::Create(
      std::move(listener_), kMonitorLimits,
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

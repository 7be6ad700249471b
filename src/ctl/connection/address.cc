#include "ctl/connection/address.h"

#include <fmt/format.h>
#include <sys/un.h>

#include <algorithm>

#include "ctl/cli/arguments.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

bool ConsumeScheme(std::string_view& text, std::string_view scheme) {
  if (!text.starts_with(scheme)) return false;
  text.remove_prefix(scheme.size());
  return true;
}

// Removes the host from the front of `text`. Returns an empty one if it is malformed.
std::string_view TakeHost(std::string_view& text) {
  const std::string_view all = text;
  if (all.starts_with('[')) {
    const size_t close = all.find(']');
    if (close == std::string_view::npos) return {};
    text.remove_prefix(close + 1);
    return all.substr(1, close - 1);
  }
  const bool bare_ipv6 = std::ranges::count(all, ':') > 1;
  const std::string_view host = bare_ipv6 ? all : all.substr(0, all.find(':'));
  text.remove_prefix(host.size());
  return host;
}

}  // namespace

Result<ServerAddress> ServerAddress::Parse(std::string_view text) {
  const auto bad = [whole = text](std::string_view why) {
    return CtlUsageError(fmt::format("bad address \"{}\": {}", Printable(whole), why));
  };
  ServerAddress address;
  address.tls = ConsumeScheme(text, "tls://");
  if (text.find("://") != std::string_view::npos) return bad("the only scheme is tls://");

  if (ConsumeScheme(text, "unix:") || text.find('/') != std::string_view::npos) {
    if (text.empty()) return bad("the path is missing");
    if (text.size() >= sizeof(sockaddr_un::sun_path)) return bad("too long for a socket's path");
    address.socket_path = text;
    return address;
  }

  address.host = TakeHost(text);
  if (address.host.empty()) return bad("expected HOST:PORT");
  if (text.empty()) return address;
  address.port = ParseInteger<uint16_t>(text.substr(1)).value_or(0);
  if (text.front() != ':' || address.port == 0) return bad("expected a port from 1 to 65535");
  return address;
}

std::string ServerAddress::Describe() const {
  if (!socket_path.empty()) return Printable(socket_path);
  if (host.find(':') != std::string::npos) return fmt::format("[{}]:{}", Printable(host), port);
  return fmt::format("{}:{}", Printable(host), port);
}

}  // namespace larder

#include "config/listen_list.h"

#include <algorithm>
#include <array>
#include <utility>

#include "config/words.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

template <typename Meaning>
using ListenPrefixes = std::array<std::pair<std::string_view, Meaning>, 3>;

constexpr ListenPrefixes<TlsMode> kTlsPrefixes = {{{"notls:", TlsMode::kOff},
                                                   {"btls:", TlsMode::kIgnoreClientCert},
                                                   {"mtls:", TlsMode::kRequireClientCert}}};
constexpr ListenPrefixes<WireProtocol> kProtocolPrefixes = {
    {{"proto[negotiating]:", WireProtocol::kNegotiate},
     {"proto[ascii]:", WireProtocol::kText},
     {"proto[binary]:", WireProtocol::kBinary}}};

template <typename Meaning>
std::optional<Meaning> TakeListenPrefix(std::string_view& text,
                                        const ListenPrefixes<Meaning>& prefixes) {
  for (const auto& [prefix, meaning] : prefixes) {
    if (!text.starts_with(prefix)) continue;
    text.remove_prefix(prefix.size());
    return meaning;
  }
  return std::nullopt;
}

// Only memcached's proxy reads tags, so a tag is checked and dropped.
bool SkipListenTag(std::string_view& text) {
  constexpr size_t kOpeningSize = 4;
  constexpr size_t kLongestTag = 8;
  if (!text.starts_with("tag[") && !text.starts_with("tag_")) return true;
  const size_t end = text.find(text.starts_with("tag[") ? "]:" : "_:", kOpeningSize);
  if (end == kOpeningSize || end > kOpeningSize + kLongestTag) return false;
  text.remove_prefix(end + 2);
  return true;
}

// Catches a network or a URL, which a resolver would only report as an unknown name.
bool IsNameOrAddress(std::string_view host) {
  const std::string lower = AsciiLowerCase(host);
  return !host.empty() && !host.starts_with('-') &&
         lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_:%") == std::string::npos;
}

bool ParseListenAddress(std::string_view text, ListenSpec& spec) {
  std::string_view host = text;
  std::string_view rest;
  if (text.starts_with('[')) {
    const size_t end = text.find(']');
    if (end == std::string_view::npos) return false;
    host = text.substr(1, end - 1);
    rest = text.substr(end + 1);
  } else if (std::ranges::count(text, ':') == 1) {  // With more, it is an IPv6 address alone.
    host = text.substr(0, text.find(':'));
    rest = text.substr(host.size());
  }
  if (!rest.empty()) {
    spec.port = ParseListenPort(rest.substr(1));
    if (rest.front() != ':' || !spec.port) return false;
  }
  spec.host = host == "*" ? "" : host;
  return host == "*" || IsNameOrAddress(host);
}

}  // namespace

std::optional<std::vector<ListenEntry>> ParseListenList(std::string_view text,
                                                        const ListenSpec& defaults) {
  std::vector<ListenEntry> entries;
  for (std::string_view rest : SplitList(text, ",; \t")) {
    ListenSpec spec;
    const std::optional<TlsMode> tls = TakeListenPrefix(rest, kTlsPrefixes);
    spec.tls = tls.value_or(defaults.tls);
    spec.protocol = TakeListenPrefix(rest, kProtocolPrefixes).value_or(defaults.protocol);
    if (!SkipListenTag(rest) || !ParseListenAddress(rest, spec)) return std::nullopt;
    entries.push_back({std::move(spec), tls.has_value()});
  }
  if (entries.empty()) return std::nullopt;
  return entries;
}

std::optional<ListenSpec> ParseHostAndPort(std::string_view text) {
  const size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const std::optional<int> port = ParseListenPort(text.substr(colon + 1));
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host == "*") host = "";
  if (!port || (!host.empty() && !IsNameOrAddress(host))) return std::nullopt;
  return ListenSpec{.host = std::string(host), .port = port};
}

std::optional<int> ParseListenPort(std::string_view text) {
  const std::optional<int> port = ParseInteger<int>(text);
  return port && *port >= -1 && *port <= UINT16_MAX ? port : std::nullopt;
}

}  // namespace larder

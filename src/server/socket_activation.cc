#include "server/socket_activation.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <sysexits.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

namespace larder {
namespace {

// An entry of -l, resolved.
struct Entry {
  ListenSpec spec;
  std::vector<ListenAddress> addresses;
};

enum class HostFit : uint8_t {
  kNone,
  kOtherFamily,  // ListenStream=11211 makes one socket on [::], for the clients of 0.0.0.0 too.
  kWildcard,
  kExact,
};

// Whether the entry names the socket's port, and then how it names the host. Greater is better.
using Fit = std::pair<bool, HostFit>;

HostFit FitOfHost(const SocketAddress& named, const SocketAddress& bound) {
  if (named.CoversHost(bound))
    return bound.CoversHost(named) ? HostFit::kExact : HostFit::kWildcard;
  return named.is_wildcard() && bound.is_wildcard() ? HostFit::kOtherFamily : HostFit::kNone;
}

std::optional<Fit> FitOf(const Entry& entry, const Listener& listener, const Options& options) {
  const bool has_udp_port = listener.transport == Transport::kUdp && options.udp_port != 0;
  const int port = entry.spec.port.value_or(has_udp_port ? options.udp_port : options.port);
  if (port > 0 && port != listener.address.port()) return std::nullopt;
  HostFit host = HostFit::kNone;
  for (const ListenAddress& named : entry.addresses) {
    host = std::max(host, FitOfHost(named.address, listener.address));
  }
  return host == HostFit::kNone ? std::nullopt : std::optional(Fit(port > 0, host));
}

bool AdmitAlike(const ListenSpec& one, const ListenSpec& other) {
  return one.tls == other.tls && one.protocol == other.protocol;
}

bool Restricts(const ListenSpec& spec, const ListenSpec& defaults) {
  return spec.tls == TlsMode::kRequireClientCert ||
         (spec.protocol != defaults.protocol && spec.protocol != WireProtocol::kNegotiate);
}

// Null if no entry names the listener.
Result<const Entry*> BestEntry(const std::vector<Entry>& entries, const Listener& listener,
                               const Options& options) {
  std::optional<Fit> best_fit;
  for (const Entry& entry : entries) best_fit = std::max(best_fit, FitOf(entry, listener, options));
  const Entry* best = nullptr;
  for (const Entry& entry : entries) {
    if (!best_fit || FitOf(entry, listener, options) != best_fit) continue;
    if (best != nullptr && !AdmitAlike(best->spec, entry.spec)) {
      return Error{
          fmt::format("-l names {} twice, with another TLS mode or protocol", listener.name),
          EX_USAGE};
    }
    best = &entry;
  }
  return best;
}

Result<std::vector<Entry>> ResolveEntries(const Options& options, const ListenSpec& defaults) {
  std::vector<Entry> entries;
  for (const ListenSpec& spec : options.listeners) {
    if (spec.port == 0) continue;
    Result<std::vector<ListenAddress>> addresses =
        ResolveListenSpec(spec, Transport::kTcp, spec.port.value_or(options.port));
    if (addresses.ok()) {
      entries.push_back({spec, std::move(*addresses)});
    } else if (Restricts(spec, defaults)) {
      return addresses.error();
    }
  }
  return entries;
}

Status CheckEntryApplies(const Entry& entry, const std::vector<Listener>& listeners,
                         const Options& options, const ListenSpec& defaults) {
  std::string passed;
  for (const Listener& listener : listeners) {
    if (FitOf(entry, listener, options) && listener.protocol == entry.spec.protocol &&
        listener.tls == entry.spec.tls) {
      return {};
    }
    passed += ' ' + listener.name;
  }
  const std::string message =
      fmt::format("-l sets the TLS mode or protocol of {}, but systemd has passed only{}",
                  entry.addresses.front().name(), passed);
  if (Restricts(entry.spec, defaults)) return Error{message, EX_USAGE};
  LOG(WARNING) << message;
  return {};
}

Status ApplyEntries(const Options& options, const ListenSpec& defaults,
                    std::vector<Listener>& listeners) {
  std::vector<Entry> entries;
  LARDER_ASSIGN_OR_RETURN(entries, ResolveEntries(options, defaults));
  for (Listener& listener : listeners) {
    if (listener.transport == Transport::kUnix) continue;
    const Entry* entry = nullptr;
    LARDER_ASSIGN_OR_RETURN(entry, BestEntry(entries, listener, options));
    if (entry == nullptr) {
      LOG(WARNING) << "no entry of -l names " << listener.name
                   << ", so -Z and -B alone apply there";
      continue;
    }
    listener.protocol = entry->spec.protocol;
    if (listener.transport == Transport::kTcp) listener.tls = entry->spec.tls;
  }
  for (const Entry& entry : entries) {
    if (AdmitAlike(entry.spec, defaults)) continue;
    LARDER_RETURN_IF_ERROR(CheckEntryApplies(entry, listeners, options, defaults));
  }
  return {};
}

}  // namespace

Result<std::vector<Listener>> AdoptActivatedSockets(std::vector<ActivatedSocket> sockets,
                                                    const Options& options) {
  const ListenSpec defaults = {.protocol = options.protocol,
                               .tls = options.enable_ssl ? TlsMode::kConfigured : TlsMode::kOff};
  std::vector<Listener> listeners;
  for (ActivatedSocket& socket : sockets) {
    if (socket.datagram && (options.enable_sasl || !options.auth_file.empty())) {
      return Error{"a login is required, but systemd has passed a UDP socket", EX_USAGE};
    }
    if (socket.datagram && !options.flash_files.empty()) {
      return Error{"-o ext_path rules out UDP, but systemd has passed a UDP socket", EX_USAGE};
    }
    LOG_IF(WARNING, socket.datagram && options.enable_ssl)
        << "systemd has passed a UDP socket, whose clients need no TLS and no certificate";
    listeners.push_back(
        AdoptListener(std::move(socket.fd), socket.datagram, defaults.protocol, defaults.tls));
  }
  // Names are looked up only if it matters: a service may start before its resolver.
  const auto is_plain = [&](const ListenSpec& spec) { return AdmitAlike(spec, defaults); };
  if (!std::ranges::all_of(options.listeners, is_plain)) {
    LARDER_RETURN_IF_ERROR(ApplyEntries(options, defaults, listeners));
  }
  return listeners;
}

}  // namespace larder

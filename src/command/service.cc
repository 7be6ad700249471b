#include "larder/command/service.h"

#include <fmt/format.h>
#include <glog/logging.h>

#include <array>
#include <utility>

#include "command/client_session.h"
#include "command/flash_session.h"
#include "command/state/worker_state.h"
#include "command/stats/stats.h"

namespace larder {
namespace {

std::string RemoteFields(const Peer& peer) {
  const bool local = peer.transport == Transport::kUnix;
  return fmt::format("rip={} rport={} transport={}", local ? "unix" : peer.address.host(),
                     peer.address.port(), local ? "local" : "tcp");
}

const char* NameOf(CloseReason reason) {
  constexpr std::array kNames = {"normal", "error", "error", "idle_timeout", "stalled"};
  return kNames[static_cast<size_t>(reason)];
}

class ClientSessionFactory final : public SessionFactory {
 public:
  ClientSessionFactory(ServiceState& service, std::unique_ptr<FlashReader> reader)
      : worker_(service) {
    if (reader) worker_.flash.emplace(worker_.cache, std::move(reader));
  }

  std::unique_ptr<Session> Open(const Peer& peer) override {
    EventLog& events = worker_.service.events;
    if (peer.transport != Transport::kUdp && events.Wants(kConnectionStream)) {
      events.Publish(kConnectionStream,
                     fmt::format("type=conn_new {} cfd={}", RemoteFields(peer), peer.fd));
    }
    if (worker_.flash) return std::make_unique<FlashSession>(worker_, peer);
    return std::make_unique<ClientSession>(worker_, peer);
  }

  void OnClosed(const Peer& peer, CloseReason reason, std::string_view detail) override {
    LOG_IF(INFO, worker_.service.verbosity > (reason == CloseReason::kNormal ? 1 : 0))
        << fmt::format("<{} connection closed: {} {}", peer.fd, NameOf(reason), detail);
    EventLog& events = worker_.service.events;
    if (!events.Wants(kConnectionStream)) return;
    if (reason == CloseReason::kTlsError) {
      events.Publish(kConnectionStream,
                     fmt::format("type=conntlserr fd={} msg={}", peer.fd, detail));
    }
    events.Publish(kConnectionStream, fmt::format("type=conn_close {} reason={} cfd={}",
                                                  RemoteFields(peer), NameOf(reason), peer.fd));
  }

  bool NeedsMemoryBack() const override {
    return worker_.service.cache.starved() || (worker_.flash && worker_.flash->reader().starved());
  }

  void AdvanceWaits() override { worker_.flash->reader().Advance(); }
  int wait_descriptor() const override {
    return worker_.flash ? worker_.flash->reader().descriptor() : -1;
  }

 private:
  WorkerState worker_;
};

}  // namespace

Service::Service(ServiceSettings settings, const Clock& clock, Cache& cache, EventLog& events,
                 ServerControl& server)
    : state_(new ServiceState{std::move(settings), clock, cache, events, server}) {}

Service::~Service() = default;

std::unique_ptr<SessionFactory> Service::NewSessionFactory(std::unique_ptr<FlashReader> reader) {
  return std::make_unique<ClientSessionFactory>(*state_, std::move(reader));
}

std::optional<StatList> Service::Stats(std::string_view group) {
  return StatsGroup(*state_, group);
}

}  // namespace larder

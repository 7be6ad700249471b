#ifndef LARDER_TESTS_SUPPORT_SERVICE_RIG_H_
#define LARDER_TESTS_SUPPORT_SERVICE_RIG_H_

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "larder/base/clock.h"
#include "larder/cache/cache.h"
#include "larder/command/authenticator.h"
#include "larder/command/event_log.h"
#include "larder/command/service.h"

namespace larder {

class FakeServer final : public ServerControl {
 public:
  NetworkStatistics Traffic() const override { return {}; }
  void ResetTraffic() override {}
  std::vector<SocketDescription> Sockets() const override { return {{.address = "tcp:fake:1"}}; }
  StatList TlsStats() const override { return {}; }
  Status RefreshCertificates() override { return Error{"TLS not enabled"}; }
  void RequestStop() override { ++stop_requests; }

  int stop_requests = 0;
};

// Admits "cook" with the password "jam". Its SASL exchange asks for that password in a second step.
class FakeAuthenticator final : public Authenticator {
 public:
  bool Admits(std::string_view user, std::string_view password) const override {
    return user == "cook" && password == "jam";
  }
  std::string Mechanisms() const override { return "FAKE"; }
  std::unique_ptr<SaslExchange> NewExchange() const override {
    return std::make_unique<Exchange>();
  }

 private:
  class Exchange final : public SaslExchange {
   public:
    SaslReply Start(std::string_view mechanism, std::string_view /*data*/) override {
      if (mechanism != "FAKE") return {};
      return {SaslReply::Outcome::kContinue, "password?"};
    }
    SaslReply Step(std::string_view data) override {
      return {data == "jam" ? SaslReply::Outcome::kAdmitted : SaslReply::Outcome::kRefused};
    }
  };
};

struct RigSettings {
  CacheConfig cache = {.memory_limit = 16 * kMiB, .hash_power = 12, .hash_seed = 1};
  ServiceSettings service;
  size_t watch_backlog = 16 * kKiB;
  bool needs_login = false;
};

// A whole server but for its network and its threads. Two with the same settings behave alike.
struct ServiceRig {
  explicit ServiceRig(const RigSettings& settings = {})
      : events(clock, settings.watch_backlog),
        cache(std::move(*Cache::Create(settings.cache, clock, &events))),
        service(Completed(settings), clock, *cache, events, server) {}

  FakeClock time;
  AdjustableClock clock{time};
  FakeServer server;
  FakeAuthenticator authenticator;
  EventLog events;
  std::unique_ptr<Cache> cache;
  Service service;
  std::unique_ptr<SessionFactory> sessions = service.NewSessionFactory();

 private:
  ServiceSettings Completed(const RigSettings& settings) {
    ServiceSettings completed = settings.service;
    completed.debug_clock = &clock;
    if (settings.needs_login) completed.authenticator = &authenticator;
    return completed;
  }
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_SERVICE_RIG_H_

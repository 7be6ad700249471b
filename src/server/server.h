#ifndef LARDER_SERVER_SERVER_H_
#define LARDER_SERVER_SERVER_H_

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "larder/base/clock.h"
#include "larder/command/service.h"
#include "larder/config/options.h"
#include "larder/host/systemd.h"
#include "larder/monitor/monitor_server.h"
#include "larder/net/event_loop.h"
#include "larder/net/network.h"
#include "server/credentials.h"
#include "server/warm_restart.h"

namespace larder {

// All the parts, wired together. Its own thread accepts clients and takes the signals.
class Server final : private ServerControl, private MonitorSource {
 public:
  // Listens, and loads the snapshot. No client is served yet, and the snapshot is left as it was.
  static Result<std::unique_ptr<Server>> Prepare(Options options,
                                                 std::vector<ActivatedSocket> activated);
  ~Server() override;

  // Starts to serve.
  Status Start();

  // Returns when a signal or a client has asked for the stop, and the snapshot has been saved.
  Status RunUntilStopped();

  // As in "listening on tcp:127.0.0.1:11211".
  std::string Whereabouts() const;

 private:
  Server(Options options, EventLoop loop);

  Status TakeSignals();
  Status MakeCache();
  Status Listen(std::vector<ActivatedSocket> activated);
  Status LoadSnapshot();
  void Reload();
  Status Audit();

  NetworkStatistics Traffic() const override { return network_->Statistics(); }
  void ResetTraffic() override { network_->ResetCounters(); }
  std::vector<SocketDescription> Sockets() const override { return network_->Sockets(); }
  StatList TlsStats() const override;
  Status RefreshCertificates() override;
  void RequestStop() override { stop_notifier_->Notify(); }

  StatList Stats(std::string_view group) override;
  bool Healthy() override { return network_->Responsive(); }

  // In the order in which they need each other.
  Options options_;
  const SystemClock system_clock_;
  AdjustableClock debug_clock_{system_clock_};
  const Clock& clock_;
  EventLoop loop_;
  std::deque<Event> events_;
  std::unique_ptr<LoopNotifier> stop_notifier_;
  bool stopping_ = false;
  Credentials credentials_;
  EventLog event_log_;
  std::unique_ptr<FlashLog> flash_;
  std::unique_ptr<Cache> cache_;
  std::optional<WarmRestart> warm_restart_;
  std::optional<Service> service_;
  std::unique_ptr<Network> network_;
  std::unique_ptr<MonitorServer> monitor_;
};

}  // namespace larder

#endif  // LARDER_SERVER_SERVER_H_

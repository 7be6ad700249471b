// Runs clients' requests against a Cache. It knows no socket and no flag.
#ifndef LARDER_COMMAND_SERVICE_H_
#define LARDER_COMMAND_SERVICE_H_

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/result.h"
#include "larder/base/stat_list.h"
#include "larder/cache/cache.h"
#include "larder/command/authenticator.h"
#include "larder/command/event_log.h"
#include "larder/flash/reader.h"
#include "larder/net/network_statistics.h"
#include "larder/net/session.h"

namespace larder {

struct ServiceState;

// What commands ask of the server around them. Called from any thread.
class ServerControl {
 public:
  virtual ~ServerControl() = default;

  virtual NetworkStatistics Traffic() const = 0;
  virtual void ResetTraffic() = 0;
  virtual std::vector<SocketDescription> Sockets() const = 0;

  // Without TLS, the first is empty and the second fails.
  virtual StatList TlsStats() const = 0;
  virtual Status RefreshCertificates() = 0;

  virtual void RequestStop() = 0;
};

struct ServiceSettings {
  bool allows_flush = true;
  bool allows_listings = true;
  bool allows_watch = true;
  bool allows_shutdown = false;
  bool allows_page_moves = true;

  // Each of these adds its fields to `stats`.
  bool has_segments = true;
  bool rejects_connections = true;
  bool closes_idle_connections = false;

  // The most requests of one connection that are served before others get a turn.
  size_t requests_per_turn = 512;
  int verbosity = 0;
  char key_delimiter = ':';
  bool counts_prefixes = false;
  std::vector<int> flash_buckets;  // Of each flash file, for `stats extstore`.

  StatList reported;                             // `stats settings`, as at the start.
  const Authenticator* authenticator = nullptr;  // Null: nobody needs to log in.
  AdjustableClock* debug_clock = nullptr;        // Null: the debug commands are unknown.
};

// All that it is given must outlive it, and it must outlive its factories.
class Service {
 public:
  Service(ServiceSettings settings, const Clock& clock, Cache& cache, EventLog& events,
          ServerControl& server);
  ~Service();

  // One for each worker. If the cache has a flash log, it needs a reader of that.
  std::unique_ptr<SessionFactory> NewSessionFactory(std::unique_ptr<FlashReader> reader = nullptr);

  // The reply to `stats <group>`, or nothing if there is no such list. For any thread.
  std::optional<StatList> Stats(std::string_view group);

 private:
  const std::unique_ptr<ServiceState> state_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_SERVICE_H_

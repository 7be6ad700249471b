// The read-only HTTP server behind --metrics-listen: /metrics, /healthz and the status page.
//
// It runs on a thread of its own, which sleeps while nobody is connected.

#ifndef LARDER_MONITOR_MONITOR_SERVER_H_
#define LARDER_MONITOR_MONITOR_SERVER_H_

#include <memory>
#include <string_view>
#include <thread>

#include "larder/base/result.h"
#include "larder/base/unique_fd.h"
#include "larder/monitor/monitor_source.h"

namespace larder {

class HttpLoop;

class MonitorServer {
 public:
  // Connections beyond this many push the oldest out.
  static constexpr int kMaxConnections = 32;

  // Listens on "HOST:PORT". HOST is a name, an address, "[IPv6]", or "*" or nothing for every
  // interface; PORT 0 or -1 picks a free one. This only opens a socket, so the process may still
  // fork or drop its privileges.
  static Result<std::unique_ptr<MonitorServer>> Bind(std::string_view address);

  // Waits for the thread to end.
  ~MonitorServer();

  int port() const { return port_; }
  bool is_ipv6() const { return is_ipv6_; }

  // Starts to answer. Call it once; `source` must outlive this object. With kHidden, the source is
  // never asked for "hotkeys".
  Status Start(MonitorSource& source, KeyDisplay keys);

 private:
  explicit MonitorServer(UniqueFd listener);

  UniqueFd listener_;
  int port_ = 0;
  bool is_ipv6_ = false;
  std::unique_ptr<HttpLoop> loop_;
  std::thread thread_;
};

}  // namespace larder

#endif  // LARDER_MONITOR_MONITOR_SERVER_H_

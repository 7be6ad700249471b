// The read-only HTTP server behind --metrics-listen: /metrics, /healthz and the status page.
//
// It runs on a thread of its own, which sleeps while nobody is connected.

#ifndef LARDER_MONITOR_MONITOR_SERVER_H_
#define LARDER_MONITOR_MONITOR_SERVER_H_

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "larder/base/result.h"
#include "larder/base/unique_fd.h"
#include "larder/monitor/monitor_source.h"

namespace larder {

class HttpLoop;

class MonitorServer {
 public:
  // Connections beyond this many push the oldest out.
  static constexpr int kMaxConnections = 32;

  // Listens on each address of `host`, or on every interface if that is empty. A `port` of 0 or -1
  // picks a free one. This only opens sockets, so the process may still fork or drop its
  // privileges.
  static Result<std::unique_ptr<MonitorServer>> Bind(const std::string& host, int port);

  // Waits for the thread to end.
  ~MonitorServer();

  int port() const { return port_; }

  // Starts to answer. Call it once; `source` must outlive this object. With kHidden, the source is
  // never asked for "hotkeys".
  Status Start(MonitorSource& source, KeyDisplay keys);

 private:
  explicit MonitorServer(std::vector<UniqueFd> listeners);

  std::vector<UniqueFd> listeners_;
  const int port_;
  std::unique_ptr<HttpLoop> loop_;
  std::thread thread_;
};

}  // namespace larder

#endif  // LARDER_MONITOR_MONITOR_SERVER_H_

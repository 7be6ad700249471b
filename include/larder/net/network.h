// The listeners and worker threads, which move bytes between sockets and Sessions.
#ifndef LARDER_NET_NETWORK_H_
#define LARDER_NET_NETWORK_H_

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "larder/base/mutex.h"
#include "larder/base/numbers.h"
#include "larder/base/result.h"
#include "larder/net/event_loop.h"
#include "larder/net/listener.h"
#include "larder/net/network_statistics.h"
#include "larder/net/secure_channel.h"
#include "larder/net/session.h"

namespace larder {

class Acceptor;
class Worker;
struct NetworkState;

struct NetworkSettings {
  size_t workers = 1;
  bool tries_io_uring = true;
  // False in a sandbox. Nothing can limit the flags of a ring's sends, and with MSG_FASTOPEN a send
  // can open a connection to any host.
  bool ring_may_send = true;

  size_t connection_limit = 1024;
  // What a client beyond the limit is told. Empty: it waits in the backlog instead.
  std::string rejection;

  std::chrono::seconds idle_timeout{0};  // Zero: none.
  // For all input buffers together that have outgrown what any connection may have.
  size_t oversize_input_limit = 128 * kMiB;
  SecureChannelFactory* tls = nullptr;  // Needed if a listener has TLS.
};

class Network {
 public:
  using FactoryMaker = std::function<std::unique_ptr<SessionFactory>()>;

  // The most descriptors that a worker needs for itself.
  static constexpr int kDescriptorsPerWorker = 6;

  // Does every step of the start that can fail, but serves nobody. `loop` will accept clients.
  static Result<std::unique_ptr<Network>> Create(NetworkSettings settings, const Clock& clock,
                                                 std::vector<Listener> listeners, EventLoop& loop,
                                                 const FactoryMaker& make_factory);
  ~Network();

  // For the thread that runs the loop, in this order. StartWorkers throws if the host refuses a
  // thread. No request is served before Open, and after Stop no session is left.
  void StartWorkers();
  void Open();
  void Stop();

  // The rest is for any thread.
  const std::vector<Listener>& listeners() const { return listeners_; }
  NetworkStatistics Statistics() const;
  void ResetCounters();
  std::vector<SocketDescription> Sockets() const;

  // Whether every worker's event loop has run in the last few seconds.
  bool Responsive() const;

 private:
  Network(std::unique_ptr<NetworkState> shared, std::vector<Listener> listeners);

  NetworkCounters CountedSinceStart() const;

  const std::unique_ptr<NetworkState> shared_;
  const std::vector<Listener> listeners_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::unique_ptr<Acceptor> acceptor_;

  mutable Mutex reset_mutex_;
  NetworkCounters at_reset_ GUARDED_BY(reset_mutex_);
};

}  // namespace larder

#endif  // LARDER_NET_NETWORK_H_

#ifndef LARDER_NET_ACCEPTOR_H_
#define LARDER_NET_ACCEPTOR_H_

#include <deque>
#include <functional>
#include <vector>

#include "larder/base/relaxed.h"
#include "larder/net/event_loop.h"
#include "larder/net/network_statistics.h"
#include "net/network_state.h"

namespace larder {

// Accepts clients up to the connection limit. When it can take no more, for that limit or for lack
// of descriptors, it stops listening and tries again a little later.
class Acceptor {
 public:
  Acceptor(NetworkState& shared, const std::vector<Listener>& listeners, EventLoop& loop,
           std::function<void(AcceptedSocket)> hand_over);

  void Start();
  void Stop();

  // For any thread.
  const NetworkCounters& counters() const { return counters_; }
  bool accepting() const { return !paused_; }

 private:
  struct Backlog {
    Backlog(Acceptor& acceptor, const Listener& socket, EventLoop& loop)
        : listener(socket), event(loop, [this, &acceptor] { acceptor.AcceptFrom(*this); }) {}

    const Listener& listener;
    Event event;
    // A client inherits the options that the listener had when it connected. Those that were
    // waiting before the server started, as on a socket from systemd, must be given their own.
    bool has_early_clients = listener.transport == Transport::kTcp;
  };

  void AcceptFrom(Backlog& backlog);
  void Reject(const AcceptedSocket& client);
  bool MustWaitForSlot() const;
  void Pause();
  void TryToResume();

  NetworkState& shared_;
  const std::function<void(AcceptedSocket)> hand_over_;
  std::deque<Backlog> backlogs_;
  Event retry_;
  Relaxed<bool> paused_ = false;
  Nanoseconds paused_at_{};
  NetworkCounters counters_;
};

}  // namespace larder

#endif  // LARDER_NET_ACCEPTOR_H_

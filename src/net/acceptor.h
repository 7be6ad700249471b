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
  struct Door {
    Door(Acceptor& acceptor, const Listener& socket, EventLoop& loop)
        : listener(socket), event(loop, [&] { acceptor.AcceptFrom(socket); }) {}

    const Listener& listener;
    Event event;
  };

  void AcceptFrom(const Listener& listener);
  void Reject(const AcceptedSocket& client);
  bool MustWaitForPlace() const;
  void Pause();
  void TryToResume();

  NetworkState& shared_;
  const std::function<void(AcceptedSocket)> hand_over_;
  std::deque<Door> doors_;
  Event retry_;
  Relaxed<bool> paused_ = false;
  Nanoseconds paused_at_{};
  NetworkCounters counters_;
};

}  // namespace larder

#endif  // LARDER_NET_ACCEPTOR_H_

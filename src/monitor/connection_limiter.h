// Bounds the number and the life of evhttp's connections, which libevent 2.1 cannot do itself: its
// timeout starts again with every byte.
//
// evhttp does not say when it ends a connection that never sent a request. So the limiter makes
// each connection's bufferevent and keeps a reference to it: evhttp has let go when the callbacks
// are gone. A connection is ended by telling evhttp that it has timed out.

#ifndef LARDER_MONITOR_CONNECTION_LIMITER_H_
#define LARDER_MONITOR_CONNECTION_LIMITER_H_

#include <event2/bufferevent.h>
#include <event2/event.h>

#include <chrono>
#include <cstddef>
#include <deque>

#include "larder/base/c_ptr.h"
#include "larder/base/numbers.h"

namespace larder {

inline constexpr size_t kMaxHttpRequestBytes = 16 * kKiB;

struct HttpLimits {
  size_t connections = 0;  // Past this the oldest is closed, so idle ones cannot block a probe.
  std::chrono::milliseconds lifetime{};
};

// For the loop's thread.
class ConnectionLimiter {
 public:
  ConnectionLimiter(event_base* base, const HttpLimits& limits);
  ConnectionLimiter(const ConnectionLimiter&) = delete;
  ConnectionLimiter& operator=(const ConnectionLimiter&) = delete;

  // For evhttp_set_bevcb(). Null if memory is short.
  bufferevent* Admit();

 private:
  using Deadline = std::chrono::steady_clock::time_point;
  struct OpenConnection {
    CPtr<bufferevent, bufferevent_decref> stream;
    Deadline deadline;
  };

  // Forgets the closed connections, and ends those that flood, are too old or exceed `room`.
  void EnforceLimits(size_t room);
  void SetTimer();

  event_base* const base_;
  const HttpLimits limits_;
  const CPtr<event, event_free> timer_;
  std::deque<OpenConnection> connections_;  // Oldest first.
};

}  // namespace larder

#endif  // LARDER_MONITOR_CONNECTION_LIMITER_H_

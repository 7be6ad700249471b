#include "monitor/connection_limiter.h"

#include <event2/buffer.h>

#include <algorithm>
#include <cstdint>

namespace larder {
namespace {

constexpr short kTimedOut = BEV_EVENT_READING | BEV_EVENT_TIMEOUT;

bool IsAbandoned(bufferevent* stream) {
  bufferevent_event_cb on_event = nullptr;
  bufferevent_getcb(stream, nullptr, nullptr, &on_event, nullptr);
  return on_event == nullptr;
}

// evhttp goes on reading while it sends a reply, or waits for the end of a chunk's size, and would
// keep all that arrives. A request that is merely too long it refuses itself, well below this.
bool IsFlooded(const evbuffer* input) {
  return evbuffer_get_length(input) > 2 * kMaxHttpRequestBytes;
}

void EnforceIfFlooded(evbuffer* input, const evbuffer_cb_info* /*change*/, void* timer) {
  if (IsFlooded(input)) event_active(static_cast<event*>(timer), EV_TIMEOUT, 0);
}

timeval ToTimeval(std::chrono::nanoseconds time) {
  const int64_t microseconds = std::chrono::ceil<std::chrono::microseconds>(time).count();
  return {.tv_sec = microseconds / 1'000'000, .tv_usec = microseconds % 1'000'000};
}

}  // namespace

ConnectionLimiter::ConnectionLimiter(event_base* base, const HttpLimits& limits)
    : base_(base),
      limits_(limits),
      timer_(evtimer_new(
          base,
          [](evutil_socket_t, short, void* self) {
            auto& limiter = *static_cast<ConnectionLimiter*>(self);
            limiter.EnforceLimits(limiter.limits_.connections);
          },
          this)) {}

bufferevent* ConnectionLimiter::Admit() {
  EnforceLimits(limits_.connections - 1);
  if (timer_ == nullptr) return nullptr;
  bufferevent* const stream = bufferevent_socket_new(base_, -1, BEV_OPT_CLOSE_ON_FREE);
  if (stream == nullptr) return nullptr;
  evbuffer_add_cb(bufferevent_get_input(stream), EnforceIfFlooded, timer_.get());
  bufferevent_incref(stream);
  connections_.push_back({CPtr<bufferevent, bufferevent_decref>(stream),
                          std::chrono::steady_clock::now() + limits_.lifetime});
  SetTimer();
  return stream;
}

void ConnectionLimiter::EnforceLimits(size_t room) {
  for (const OpenConnection& connection : connections_) {
    bufferevent* const stream = connection.stream.get();
    if (IsFlooded(bufferevent_get_input(stream))) bufferevent_trigger_event(stream, kTimedOut, 0);
  }
  std::erase_if(connections_, [](const OpenConnection& connection) {
    return IsAbandoned(connection.stream.get());
  });
  const Deadline now = std::chrono::steady_clock::now();
  while (!connections_.empty() &&
         (connections_.size() > room || connections_.front().deadline <= now)) {
    bufferevent_trigger_event(connections_.front().stream.get(), kTimedOut, 0);
    connections_.pop_front();
  }
  SetTimer();
}

void ConnectionLimiter::SetTimer() {
  if (connections_.empty()) return;
  const std::chrono::nanoseconds left =
      connections_.front().deadline - std::chrono::steady_clock::now();
  const timeval wait = ToTimeval(std::max(left, {}));
  evtimer_add(timer_.get(), &wait);
}

}  // namespace larder

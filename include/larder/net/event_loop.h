// libevent, with owners for its objects.
#ifndef LARDER_NET_EVENT_LOOP_H_
#define LARDER_NET_EVENT_LOOP_H_

#include <sys/time.h>

#include <functional>
#include <memory>

#include "larder/base/c_ptr.h"
#include "larder/base/clock.h"
#include "larder/base/result.h"
#include "larder/base/unique_fd.h"

struct event;
struct event_base;

namespace larder {

// A loop and its events take no locks, so one thread at a time uses them. Others use a
// LoopNotifier.
class EventLoop {
 public:
  static Result<EventLoop> Create();
  static const char* LibraryVersion();

  event_base* base() const { return base_.get(); }

  // Runs the callbacks of what is ready: with WaitAndRun, as soon as something is.
  void WaitAndRun() const;
  void RunReady() const;

 private:
  struct Free {
    void operator()(event_base* base) const;
  };

  explicit EventLoop(event_base* base) : base_(base) {}

  std::unique_ptr<event_base, Free> base_;
};

// Calls a function from a loop, which must outlive it. Methods throw std::bad_alloc.
class Event {
 public:
  Event(EventLoop& loop, std::function<void()> callback);
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;
  ~Event();

  // Each of these replaces whatever the event was waiting for.
  void WhileReadable(int fd);
  void WhileWritable(int fd);
  void OnSignal(int number);
  void Every(Nanoseconds interval);
  void Cancel();

 private:
  void Await(int source, int what, const timeval* interval);

  std::function<void()> callback_;
  event* const event_;
};

// Calls a function from a loop at an interval, for good. Event::Every would do that too, but while
// a loop has any timeout it reads the clock twice in each round, and each of its waits arms a
// timer.
class Ticker {
 public:
  static Result<std::unique_ptr<Ticker>> Create(EventLoop& loop, Nanoseconds interval,
                                                std::function<void()> callback);

 private:
  Ticker(EventLoop& loop, UniqueFd fd, std::function<void()> callback);

  const UniqueFd fd_;
  Event event_;
};

// Lets any thread have a loop call a function.
class LoopNotifier {
 public:
  static Result<std::unique_ptr<LoopNotifier>> Create(EventLoop& loop,
                                                      std::function<void()> callback);

  // Notifications that come close together may lead to one call.
  void Notify() const;

 private:
  LoopNotifier(EventLoop& loop, UniqueFd fd, std::function<void()> callback);

  const UniqueFd fd_;
  Event event_;
};

}  // namespace larder

#endif  // LARDER_NET_EVENT_LOOP_H_

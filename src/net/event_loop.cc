#include "larder/net/event_loop.h"

#include <event2/event.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <sysexits.h>
#include <unistd.h>

#include <new>
#include <utility>

namespace larder {
namespace {

void CallFunction(evutil_socket_t /*fd*/, int16_t /*what*/, void* function) {
  try {
    (*static_cast<std::function<void()>*>(function))();
  } catch (const std::bad_alloc&) {
    // Nothing may be thrown through libevent. What the callback left undone waits for its next run.
  }
}

// The callback for an eventfd or a timerfd, which is readable until its count has been read.
std::function<void()> AfterReadingCount(int fd, std::function<void()> callback) {
  return [fd, counted = std::move(callback)] {
    uint64_t count = 0;
    if (read(fd, &count, sizeof count) > 0) counted();
  };
}

}  // namespace

Result<EventLoop> EventLoop::Create() {
  const CPtr<event_config, event_config_free> config(event_config_new());
  // To keep its cached time fresh, a loop would read the clock even if it had no timeout.
  constexpr int kFlags = EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_NO_CACHE_TIME;
  if (config) event_config_set_flag(config.get(), kFlags);
  event_base* const base = config ? event_base_new_with_config(config.get()) : nullptr;
  if (base == nullptr) return ErrnoError("cannot make an event loop", EX_OSERR);
  return EventLoop(base);
}

const char* EventLoop::LibraryVersion() { return event_get_version(); }

void EventLoop::Free::operator()(event_base* base) const { event_base_free(base); }

void EventLoop::WaitAndRun() const { event_base_loop(base(), EVLOOP_ONCE); }

// EVLOOP_NONBLOCK alone would go on for as long as anything is ready.
void EventLoop::RunReady() const { event_base_loop(base(), EVLOOP_ONCE | EVLOOP_NONBLOCK); }

Event::Event(EventLoop& loop, std::function<void()> callback)
    : callback_(std::move(callback)),
      event_(event_new(loop.base(), -1, 0, CallFunction, &callback_)) {
  if (event_ == nullptr) throw std::bad_alloc();
}

Event::~Event() { event_free(event_); }

void Event::WhileReadable(int fd) { Await(fd, EV_READ, nullptr); }
void Event::WhileWritable(int fd) { Await(fd, EV_WRITE, nullptr); }
void Event::OnSignal(int number) { Await(number, EV_SIGNAL, nullptr); }

void Event::Every(Nanoseconds interval) {
  const int64_t micros = std::chrono::ceil<std::chrono::microseconds>(interval).count();
  const timeval period{micros / std::micro::den, micros % std::micro::den};
  Await(-1, 0, &period);
}

void Event::Cancel() { event_del(event_); }

void Event::Await(int source, int what, const timeval* interval) {
  Cancel();
  event_assign(event_, event_get_base(event_), source, static_cast<int16_t>(what | EV_PERSIST),
               CallFunction, &callback_);
  if (event_add(event_, interval) != 0) throw std::bad_alloc();
}

Result<std::unique_ptr<Ticker>> Ticker::Create(EventLoop& loop, Nanoseconds interval,
                                               std::function<void()> callback) {
  const timespec period{interval.count() / std::nano::den, interval.count() % std::nano::den};
  const itimerspec schedule{.it_interval = period, .it_value = period};
  UniqueFd fd(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
  if (!fd || timerfd_settime(fd.get(), 0, &schedule, nullptr) != 0) {
    return ErrnoError("cannot make a timerfd", EX_OSERR);
  }
  return std::unique_ptr<Ticker>(new Ticker(loop, std::move(fd), std::move(callback)));
}

Ticker::Ticker(EventLoop& loop, UniqueFd fd, std::function<void()> callback)
    : fd_(std::move(fd)), event_(loop, AfterReadingCount(fd_.get(), std::move(callback))) {
  event_.WhileReadable(fd_.get());
}

Result<std::unique_ptr<LoopNotifier>> LoopNotifier::Create(EventLoop& loop,
                                                           std::function<void()> callback) {
  UniqueFd fd(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!fd) return ErrnoError("cannot make an eventfd", EX_OSERR);
  return std::unique_ptr<LoopNotifier>(new LoopNotifier(loop, std::move(fd), std::move(callback)));
}

LoopNotifier::LoopNotifier(EventLoop& loop, UniqueFd fd, std::function<void()> callback)
    : fd_(std::move(fd)), event_(loop, AfterReadingCount(fd_.get(), std::move(callback))) {
  event_.WhileReadable(fd_.get());
}

void LoopNotifier::Notify() const { eventfd_write(fd_.get(), 1); }

}  // namespace larder

#include "larder/base/background_thread.h"

#include <pthread.h>

#include <ctime>
#include <new>
#include <utility>

namespace larder {
namespace {

constexpr std::chrono::milliseconds kRestWithoutMemory(100);

// Lets in a worker that waits for this processor. Yielding does not: a fair scheduler hands the
// processor straight back, until a time slice of some milliseconds is used up.
constexpr std::chrono::microseconds kPauseBetweenSteps(50);

}  // namespace

void Alarm::Ring() {
  if (ringing_.load() || ringing_.exchange(true)) return;
  // Taking the mutex keeps the notice from falling between a sleeper's test and its wait.
  const std::lock_guard lock(mutex_);
  rung_.notify_one();
}

void Alarm::Sleep(Nanoseconds time) {
  std::unique_lock lock(mutex_);
  rung_.wait_for(lock, time, [this] { return ringing_.load(); });
  ringing_ = false;
}

BackgroundThread::BackgroundThread(const char* name, Alarm& alarm,
                                   std::function<Nanoseconds()> step)
    : alarm_(alarm), thread_([this, name, step = std::move(step)] {
        NameThisThread(name);
        while (!stopping_) {
          Nanoseconds rest = kRestWithoutMemory;
          try {
            rest = step();
          } catch (const std::bad_alloc&) {
            // The work is still there after the rest.
          }
          if (rest > Nanoseconds::zero()) {
            alarm_.Sleep(rest);
          } else {
            std::this_thread::sleep_for(kPauseBetweenSteps);
          }
        }
      }) {}

BackgroundThread::~BackgroundThread() {
  stopping_ = true;
  alarm_.Ring();
  thread_.join();
}

void NameThisThread(const char* name) { pthread_setname_np(pthread_self(), name); }

Nanoseconds ThreadCpuTime() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + Nanoseconds(time.tv_nsec);
}

}  // namespace larder

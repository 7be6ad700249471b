#ifndef LARDER_BASE_BACKGROUND_THREAD_H_
#define LARDER_BASE_BACKGROUND_THREAD_H_

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "larder/base/clock.h"

namespace larder {

// Lets any thread cut another's sleep short.
class Alarm {
 public:
  // Cheap if the alarm is ringing already.
  void Ring();

  // Returns when `time` has passed, or the alarm has rung since the last return.
  void Sleep(Nanoseconds time);

 private:
  std::mutex mutex_;
  std::condition_variable rung_;
  std::atomic<bool> ringing_ = false;
};

// Calls `step` over and over until it is destroyed. A step does a bounded piece of work and
// returns how long to sleep before the next.
class BackgroundThread {
 public:
  BackgroundThread(const char* name, Alarm& alarm, std::function<Nanoseconds()> step);
  BackgroundThread(const BackgroundThread&) = delete;
  BackgroundThread& operator=(const BackgroundThread&) = delete;
  ~BackgroundThread();

 private:
  Alarm& alarm_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

// Names the calling thread for `top` and debuggers, in at most 15 characters.
void NameThisThread(const char* name);

// The processor time that the calling thread has used.
Nanoseconds ThreadCpuTime();

}  // namespace larder

#endif  // LARDER_BASE_BACKGROUND_THREAD_H_

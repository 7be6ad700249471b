#ifndef LARDER_BASE_FAIR_MUTEX_H_
#define LARDER_BASE_FAIR_MUTEX_H_

#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "larder/base/thread_annotations.h"

namespace larder {

// A lock that its waiters get in the order of their arrival, so that a thread which takes it over
// and over cannot starve another.
class CAPABILITY("mutex") FairMutex {
 public:
  void Lock() ACQUIRE() {
    std::unique_lock lock(mutex_);
    const uint64_t ticket = next_ticket_++;
    served_.wait(lock, [&] { return serving_ == ticket; });
  }
  void Unlock() RELEASE() {
    const std::lock_guard lock(mutex_);
    ++serving_;
    served_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable served_;
  uint64_t next_ticket_ = 0;
  uint64_t serving_ = 0;
};

}  // namespace larder

#endif  // LARDER_BASE_FAIR_MUTEX_H_

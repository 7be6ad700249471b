// The two kinds of lock, and their guards. docs/architecture.md gives the lock order.

#ifndef LARDER_BASE_MUTEX_H_
#define LARDER_BASE_MUTEX_H_

#include <atomic>
#include <cstddef>
#include <mutex>
#include <utility>

#include "larder/base/thread_annotations.h"

namespace larder {

inline constexpr size_t kCacheLineSize = 64;

// For anything that may be held for long, or is not on a request's path.
class CAPABILITY("mutex") Mutex {
 public:
  void Lock() ACQUIRE() { mutex_.lock(); }
  bool TryLock() TRY_ACQUIRE(true) { return mutex_.try_lock(); }
  void Unlock() RELEASE() { mutex_.unlock(); }

 private:
  std::mutex mutex_;
};

// For sections of well under a microsecond. A waiter spins briefly, then naps and looks again,
// so that nobody has to wake it and unlocking is a plain store.
class CAPABILITY("mutex") SpinLock {
 public:
  void Lock() ACQUIRE() {
    if (held_.exchange(true, std::memory_order_acquire)) [[unlikely]]
      WaitAndLock();
  }
  bool TryLock() TRY_ACQUIRE(true) { return !held_.exchange(true, std::memory_order_acquire); }
  void Unlock() RELEASE() { held_.store(false, std::memory_order_release); }

 private:
  void WaitAndLock();

  std::atomic<bool> held_ = false;
};

// Holds a Mutex or SpinLock until the end of the scope.
template <typename Lockable>
class SCOPED_CAPABILITY LockGuard {
 public:
  explicit LockGuard(Lockable& lock) ACQUIRE(lock) : lock_(lock) { lock_.Lock(); }
  LockGuard(Lockable& lock, std::adopt_lock_t /*already_held*/) REQUIRES(lock) : lock_(lock) {}
  LockGuard(const LockGuard&) = delete;
  LockGuard& operator=(const LockGuard&) = delete;
  ~LockGuard() RELEASE() { lock_.Unlock(); }

 private:
  Lockable& lock_;
};

// Holds a SpinLock, like LockGuard, but can let it go early or hand it on.
class HeldLock {
 public:
  HeldLock() = default;
  explicit HeldLock(SpinLock& lock) NO_THREAD_SAFETY_ANALYSIS : lock_(&lock) { lock.Lock(); }
  HeldLock(HeldLock&& other) noexcept : lock_(std::exchange(other.lock_, nullptr)) {}
  HeldLock& operator=(HeldLock&&) = delete;
  ~HeldLock() NO_THREAD_SAFETY_ANALYSIS {
    if (lock_ != nullptr) lock_->Unlock();
  }

  void Release() NO_THREAD_SAFETY_ANALYSIS {
    if (lock_ != nullptr) std::exchange(lock_, nullptr)->Unlock();
  }

 private:
  SpinLock* lock_ = nullptr;
};

}  // namespace larder

#endif  // LARDER_BASE_MUTEX_H_

// Time is injected, so that a test of a one-hour TTL is instant and exact.

#ifndef LARDER_BASE_CLOCK_H_
#define LARDER_BASE_CLOCK_H_

#include <atomic>
#include <chrono>
#include <cstdint>

#include "larder/base/mutex.h"

namespace larder {

using Nanoseconds = std::chrono::nanoseconds;

// Safe to call from any thread.
class Clock {
 public:
  virtual ~Clock() = default;

  // Time since the clock was made. It ignores steps of the wall clock, but counts a suspend.
  virtual Nanoseconds Elapsed() const = 0;

  // Time since 1970, as the host believes it to be.
  virtual Nanoseconds UnixTime() const = 0;
};

class SystemClock final : public Clock {
 public:
  SystemClock();
  Nanoseconds Elapsed() const override;
  Nanoseconds UnixTime() const override;

 private:
  Nanoseconds start_;
};

// Moves only when told to.
class FakeClock final : public Clock {
 public:
  Nanoseconds Elapsed() const override { return Nanoseconds(elapsed_.load()); }
  Nanoseconds UnixTime() const override { return Elapsed() + Nanoseconds(start_.load()); }

  void Advance(Nanoseconds by) { elapsed_ += by.count(); }
  void StepWallClock(Nanoseconds by) { start_ += by.count(); }

 private:
  std::atomic<int64_t> elapsed_ = 0;
  std::atomic<int64_t> start_ = Nanoseconds(std::chrono::seconds(1'800'000'000)).count();
};

// Follows another clock, but can be shifted and paused: what `debugtime` controls.
class AdjustableClock final : public Clock {
 public:
  explicit AdjustableClock(const Clock& source) : source_(source) {}
  Nanoseconds Elapsed() const override;
  Nanoseconds UnixTime() const override;

  // Shifts add up, to at most a few decades either way.
  void Shift(std::chrono::seconds by);
  void Pause();
  // Catches up with the time that passed during the pause.
  void Resume();

 private:
  const Clock& source_;
  mutable SpinLock lock_;
  Nanoseconds shift_ GUARDED_BY(lock_){};
  bool paused_ GUARDED_BY(lock_) = false;
  Nanoseconds paused_elapsed_ GUARDED_BY(lock_){};
  Nanoseconds paused_unix_time_ GUARDED_BY(lock_){};
};

inline int64_t WholeSeconds(Nanoseconds time) {
  return std::chrono::floor<std::chrono::seconds>(time).count();
}

}  // namespace larder

#endif  // LARDER_BASE_CLOCK_H_

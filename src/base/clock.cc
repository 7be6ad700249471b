#include "larder/base/clock.h"

#include <algorithm>
#include <ctime>

namespace larder {
namespace {

constexpr std::chrono::seconds kLongestShift = std::chrono::years(30);

Nanoseconds ReadClock(clockid_t id) {
  timespec time{};
  clock_gettime(id, &time);
  return std::chrono::seconds(time.tv_sec) + Nanoseconds(time.tv_nsec);
}

}  // namespace

SystemClock::SystemClock() : start_(ReadClock(CLOCK_BOOTTIME)) {}

Nanoseconds SystemClock::Elapsed() const { return ReadClock(CLOCK_BOOTTIME) - start_; }

Nanoseconds SystemClock::UnixTime() const { return ReadClock(CLOCK_REALTIME); }

Nanoseconds AdjustableClock::Elapsed() const {
  const LockGuard guard(lock_);
  return (paused_ ? paused_elapsed_ : source_.Elapsed()) + shift_;
}

Nanoseconds AdjustableClock::UnixTime() const {
  const LockGuard guard(lock_);
  return (paused_ ? paused_unix_time_ : source_.UnixTime()) + shift_;
}

void AdjustableClock::Shift(std::chrono::seconds by) {
  const LockGuard guard(lock_);
  shift_ = std::clamp<Nanoseconds>(shift_ + std::clamp(by, -kLongestShift, kLongestShift),
                                   -kLongestShift, kLongestShift);
}

void AdjustableClock::Pause() {
  const LockGuard guard(lock_);
  if (paused_) return;
  paused_ = true;
  paused_elapsed_ = source_.Elapsed();
  paused_unix_time_ = source_.UnixTime();
}

void AdjustableClock::Resume() {
  const LockGuard guard(lock_);
  paused_ = false;
}

}  // namespace larder

#include "cache/index/flush_schedule.h"

#include <algorithm>
#include <limits>

namespace larder {

void FlushSchedule::Schedule(Tick when, Tick now) {
  const LockGuard guard(lock_);
  ApplyLocked(now);  // One that is due has happened, even if nobody has noticed yet.
  deadline_ = when;
  ApplyLocked(now);
}

std::optional<Tick> FlushSchedule::pending() const {
  const Tick deadline = deadline_;
  return deadline == kNever ? std::nullopt : std::optional(deadline);
}

std::optional<FlushSchedule::Range> FlushSchedule::ClaimSweep(uint64_t width) {
  const LockGuard guard(lock_);
  if (!needs_sweep_) return std::nullopt;
  const uint64_t first = sweep_cursor_;
  const uint64_t last = first + std::min(width - 1, std::numeric_limits<uint64_t>::max() - first);
  sweep_cursor_ = last + 1;
  needs_sweep_ = sweep_cursor_ != 0;
  return Range{first, last};
}

void FlushSchedule::Apply(Tick now) {
  const LockGuard guard(lock_);
  ApplyLocked(now);
}

void FlushSchedule::ApplyLocked(Tick now) {
  if (deadline_ > now) return;
  // In this order: whoever sees no deadline must see the new generation.
  ++generation_;
  deadline_ = kNever;
  sweep_cursor_ = 0;
  needs_sweep_ = true;
}

}  // namespace larder

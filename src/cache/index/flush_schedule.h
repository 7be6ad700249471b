#ifndef LARDER_CACHE_INDEX_FLUSH_SCHEDULE_H_
#define LARDER_CACHE_INDEX_FLUSH_SCHEDULE_H_

#include <atomic>
#include <cstdint>
#include <optional>

#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"
#include "larder/cache/timeline.h"

namespace larder {

// A flush only advances the generation. Each chain of the index remembers the generation of its
// items, and whoever next locks a chain that is behind empties it. A sweep visits them all.
class FlushSchedule {
 public:
  // Hashes from `first` to `last`, both included.
  struct Range {
    uint64_t first;
    uint64_t last;
  };

  uint32_t generation() const { return generation_.load(std::memory_order_acquire); }

  void Schedule(Tick when, Tick now);
  void ApplyIfDue(Tick now) {
    if (deadline_.load(std::memory_order_acquire) <= now) [[unlikely]]
      Apply(now);
  }
  std::optional<Tick> pending() const;

  bool needs_sweep() const { return needs_sweep_; }
  // Hands out the next `width` hashes that nobody has swept since the last flush.
  std::optional<Range> ClaimSweep(uint64_t width);

 private:
  void Apply(Tick now);
  void ApplyLocked(Tick now) REQUIRES(lock_);

  std::atomic<uint32_t> generation_ = 0;
  std::atomic<Tick> deadline_ = kNever;
  Relaxed<bool> needs_sweep_ = false;
  alignas(kCacheLineSize) SpinLock lock_;
  uint64_t sweep_cursor_ GUARDED_BY(lock_) = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_FLUSH_SCHEDULE_H_

#ifndef LARDER_CACHE_RECLAIM_MEMORY_LIMITER_H_
#define LARDER_CACHE_RECLAIM_MEMORY_LIMITER_H_

#include <cstddef>

#include "cache/core/memory_budget.h"
#include "cache/reclaim/allocator.h"
#include "larder/base/fair_mutex.h"

namespace larder {

// Keeps the items within what the memory limit leaves them, as the limit or the index changes. It
// lowers the pool's limit from the top, one page at a time, so that writers always find room below.
// For one thread.
class MemoryLimiter {
 public:
  // What all threads' limiters have in common. Whoever holds the mutex may set the pool's limit.
  struct State {
    FairMutex mutex;  // Or a writer could wait for the whole of a long shrinking.
    size_t cursor GUARDED_BY(mutex) = 0;  // The pages from here up have been tried in this pass.
    int failures GUARDED_BY(mutex) = 0;   // With the page below the cursor.
    Tick no_pass_before GUARDED_BY(mutex) = kLongAgo;
  };

  MemoryLimiter(const ThreadContext& thread, Slabs& slabs, const MemoryBudget& budget,
                Allocator& allocator, PageMover& mover, State& state)
      : thread_(thread),
        slabs_(slabs),
        budget_(budget),
        allocator_(allocator),
        mover_(mover),
        state_(state) {}

  // For the maintainer. False if there is nothing to do for now.
  bool Step();

  // For a writer that has taken a page, and holds no lock. A flood of small items can grow the
  // index faster than the maintainer alone gives pages back.
  void Help();

 private:
  bool StepLocked() REQUIRES(state_.mutex);

  const ThreadContext& thread_;
  Slabs& slabs_;
  const MemoryBudget& budget_;
  Allocator& allocator_;
  PageMover& mover_;
  State& state_;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_MEMORY_LIMITER_H_

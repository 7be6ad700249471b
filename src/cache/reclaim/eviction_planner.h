#ifndef LARDER_CACHE_RECLAIM_EVICTION_PLANNER_H_
#define LARDER_CACHE_RECLAIM_EVICTION_PLANNER_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "cache/core/memory_budget.h"
#include "cache/core/slabs.h"
#include "cache/lru/age_clocks.h"
#include "cache/lru/eviction_history.h"
#include "larder/base/background_thread.h"
#include "larder/base/mutex.h"
#include "larder/cache/config.h"
#include "larder/cache/eviction_policy.h"

namespace larder {

// How much one of the bin's items deserves to go, beside others of its segment, whose clock is
// `now`.
float EvictionScore(const Bin& bin, const Item& item, uint32_t now) REQUIRES(bin.lock);

// Where to evict for the next while. Looking at every bin is too slow to do for each item.
struct EvictionPlan {
  static constexpr size_t kMostDonors = 8;

  uint64_t number = 0;
  Segment segment = Segment::kCold;
  // A bin whose next item has this score gives it up, and need not take a page from a donor.
  float own_score = 0;
  // The bins with the highest scores, and the score at which they stop giving.
  std::array<Bin*, kMostDonors> donors{};
  size_t donor_count = 0;
  float donor_score = 0;
  // How many bytes one thread may go through before it reports back.
  int64_t allowance = 0;
};

// Surveys the bins, asks the policy, and shares the resulting plan among all threads. So there are
// about a thousand surveys in a fill, however many threads evict and however many pages move.
class EvictionPlanner {
 public:
  // What a thread has done under its last plan.
  struct Report {
    uint64_t plan_number = 0;
    size_t bytes_examined = 0;
    size_t bytes_evicted = 0;
    size_t items_evicted = 0;
    bool donors_exhausted = false;
    bool loading = false;  // Its items come least useful first, and any may make room.
  };

  EvictionPlanner(const CacheTuning& tuning, const Slabs& slabs, EvictionPolicy& policy,
                  EvictionHistory& history, AgeClocks& clocks, MemoryBudget& budget,
                  Alarm& maintainer_alarm)
      : tuning_(tuning),
        slabs_(slabs),
        policy_(policy),
        history_(history),
        clocks_(clocks),
        budget_(budget),
        maintainer_alarm_(maintainer_alarm) {}

  // The plan to go on with. It has no donors if nothing can be evicted. Takes bins' locks.
  EvictionPlan Next(const Report& report, Tick now);

  // Call it at the start, and when the memory limit has changed.
  void FitToLimit();

 private:
  class Candidates;
  struct Survey;

  void MakePlan(bool loading, Tick now) REQUIRES(mutex_);
  void SurveyBin(Bin& bin, Survey& survey) const;
  Segment ChooseSegment(const Survey& survey, bool loading) const;
  void FitHistory(size_t items_held) REQUIRES(mutex_);

  const CacheTuning& tuning_;
  const Slabs& slabs_;
  EvictionPolicy& policy_;
  EvictionHistory& history_;
  AgeClocks& clocks_;
  MemoryBudget& budget_;
  Alarm& maintainer_alarm_;

  alignas(kCacheLineSize) Mutex mutex_;
  EvictionPlan plan_ GUARDED_BY(mutex_);
  bool plan_is_for_loading_ GUARDED_BY(mutex_) = false;
  size_t bytes_under_plan_ GUARDED_BY(mutex_) = 0;
  // Since the history was last fitted.
  size_t bytes_evicted_ GUARDED_BY(mutex_) = 0;
  size_t items_evicted_ GUARDED_BY(mutex_) = 0;
  size_t evictions_per_fill_ GUARDED_BY(mutex_) = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_EVICTION_PLANNER_H_

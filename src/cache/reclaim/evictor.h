// Evicts the least useful items of the whole cache, whichever bin holds them.
//
// Stamps make the ages of items in different bins comparable, so the bins' lists act as one queue.
// A bin that needs a chunk gives up its own oldest item if that is nearly the oldest of all.
// Otherwise the bin with the oldest items gives up a page's worth, and memory changes hands.

#ifndef LARDER_CACHE_RECLAIM_EVICTOR_H_
#define LARDER_CACHE_RECLAIM_EVICTOR_H_

#include <cstdint>

#include "cache/core/item_store.h"
#include "cache/core/memory_budget.h"
#include "cache/reclaim/page_mover.h"
#include "larder/cache/cache.h"

namespace larder {

// For one thread. Each method returns false if there was nothing to evict.
class Evictor {
 public:
  struct Shared {
    const CacheConfig& config;
    Slabs& slabs;
    const Index& index;
    EvictionHistory& history;
    MemoryBudget& budget;
    Alarm& maintainer_alarm;
    EvictionObserver* observer;
  };

  Evictor(ThreadContext& thread, ItemStore& store, Segments& segments, PageMover& mover,
          const Shared& shared)
      : thread_(thread), store_(store), segments_(segments), mover_(mover), shared_(shared) {}

  // Whether this thread evicts to make room for its own items.
  bool enabled() const { return shared_.config.evicts || evicts_protected_; }
  // Lets it do so whatever the configuration says, even from noexp when no other items are left.
  void LiftRestrictions() { evicts_protected_ = true; }

  // Call it first in each request for room.
  void Begin() { second_chances_ = 0; }

  // Works toward a free chunk in `bin` or a free page.
  bool EvictFor(Bin& bin);

  // Works toward a free page.
  bool EvictForPage();

  // Frees one of the bin's pages at the cost of its own items, however useful. False if it cannot.
  bool FreePageOf(Bin& bin);

 private:
  // Reading can keep every item useful, so one request passes over only so many.
  static constexpr uint32_t kPatience = 4096;

  // Where to evict next. Looking at every bin is too slow to do for each item.
  struct Plan {
    Queue queue = Queue::kProbation;
    Bin* donor = nullptr;     // It holds the queue's oldest items.
    uint32_t old_enough = 0;  // A bin whose oldest item has this age need not take from the donor.
    int64_t bytes_left = 0;   // Until the plan is made anew.
    uint64_t upcoming_hash = 0;  // Of a likely victim, for prefetching.
  };

  void MakePlan();
  bool EvictOwn(Bin& bin);
  // Evicts the bin's oldest item in `queue`, or moves it on, if it has at least `min_age`.
  bool Step(Bin& bin, Queue queue, uint32_t min_age);
  void PrefetchSuccessors(Bin& bin, const Item& item) REQUIRES(bin.lock);
  void Evict(Item& item, uint64_t hash);

  ThreadContext& thread_;
  ItemStore& store_;
  Segments& segments_;
  PageMover& mover_;
  const Shared shared_;
  Plan plan_;
  bool evicts_protected_ = false;
  uint32_t second_chances_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_EVICTOR_H_

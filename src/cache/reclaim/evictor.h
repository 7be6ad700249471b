// Evicts the least useful items of the whole cache, whichever bin holds them.
//
// Stamps make the ages of items in different bins comparable, so the bins' lists act as one queue.
// A bin that needs a chunk gives up its own oldest item if that is nearly the oldest of all.
// Otherwise a donor gives up a page's worth, and memory changes hands.

#ifndef LARDER_CACHE_RECLAIM_EVICTOR_H_
#define LARDER_CACHE_RECLAIM_EVICTOR_H_

#include <cstdint>

#include "cache/core/item_store.h"
#include "cache/flash/flash_mover.h"
#include "cache/reclaim/eviction_planner.h"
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
    EvictionPlanner& planner;
    EvictionPolicy& policy;
    const EvictionHistory& history;
    EvictionObserver* observer;
  };

  Evictor(ThreadContext& thread, ItemStore& store, Segments& segments, PageMover& mover,
          FlashMover& flash, const Shared& shared)
      : thread_(thread),
        store_(store),
        segments_(segments),
        mover_(mover),
        flash_(flash),
        shared_(shared) {}

  // Whether this thread evicts to make room for its own items.
  bool enabled() const { return shared_.config.evicts || report_.loading; }
  // Lets it do so whatever the configuration says, even from noexp when no other items are left.
  void LiftRestrictions() { report_.loading = true; }

  // Call it first in each request for room.
  void Begin() { second_chances_ = 0; }

  // Works toward a free chunk in `bin` or a free page. If `reused` is given, it may get the chunk
  // of an item that has just left `bin`, as if newly allocated.
  bool EvictFor(Bin& bin, Chunk** reused);

  // Works toward a free page.
  bool EvictForPage();

  // Frees one of the bin's pages at the cost of its own items, however useful. False if it cannot.
  bool FreePageOf(Bin& bin);

 private:
  // Reading can keep every item useful, so one request passes over only so many.
  static constexpr uint32_t kPatience = 4096;

  struct Upcoming {
    const Item* item = nullptr;
    uint64_t hash = 0;
    const Bucket* bucket = nullptr;
  };

  void RenewPlanIfSpent();
  void RenewPlan();
  bool EvictOwn(Bin& bin);
  // Evicts the bin's oldest item in `segment`, or moves it on, if it has at least `min_score`.
  bool Step(Bin& bin, Segment segment, float min_score, Chunk** reused = nullptr);
  void PrefetchSuccessors(Bin& bin, const Item& item) REQUIRES(bin.lock);
  Chunk* Evict(Item& item, uint64_t hash, size_t bytes, const Bin* reuse_in);

  ThreadContext& thread_;
  ItemStore& store_;
  Segments& segments_;
  PageMover& mover_;
  FlashMover& flash_;
  const Shared shared_;

  EvictionPlan plan_;
  EvictionPlanner::Report report_;
  size_t next_donor_ = 0;
  uint32_t second_chances_ = 0;
  // The likely victims of the next step and of the one after. A hash is out of date if its chunk
  // has got another key since, and then merely fails to find it.
  Upcoming next_;
  Upcoming after_next_;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_EVICTOR_H_

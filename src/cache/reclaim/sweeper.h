#ifndef LARDER_CACHE_RECLAIM_SWEEPER_H_
#define LARDER_CACHE_RECLAIM_SWEEPER_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cache/core/item_store.h"

namespace larder {

struct SweepYield {
  size_t checked = 0;
  size_t freed = 0;

  // Whether freeing took a fair part of the time, as opposed to looking.
  bool rich() const { return freed > 0 && freed * 8 >= checked; }
};

// Frees dead items that no request has met. The crawler does this all along, and so does a writer
// before it evicts anything. Each item freed also counts under `reclaims`. For one thread.
class Sweeper {
 public:
  Sweeper(ThreadContext& thread, ItemStore& store, Slabs& slabs, const Index& index,
          FlushSchedule& flush)
      : thread_(thread), store_(store), slabs_(slabs), index_(index), flush_(flush) {}

  // Empties the next few chains that the last flush left behind. False if there are none.
  bool SweepFlushed(CacheCounter reclaims);

  // Frees the expired ones among a page's first `most_items`. If those were all, it records when
  // the page's next item expires.
  SweepYield SweepPage(PageId page, CacheCounter reclaims, size_t most_items = SIZE_MAX);

  // For a writer: sweeps a page that is due. Unless `insist`, it gives up for the rest of the tick
  // when sweeps have been finding little.
  bool SweepForRoom(bool insist);

 private:
  struct Suspect {
    Item* item;
    uint64_t hash;
  };

  size_t FindExpired(Bin& bin, PageId id, size_t most_items, std::vector<Suspect>& suspects);
  bool FreeIfExpired(const Suspect& suspect, CacheCounter reclaims);

  ThreadContext& thread_;
  ItemStore& store_;
  Slabs& slabs_;
  const Index& index_;
  FlushSchedule& flush_;
  Tick poor_sweeps_at_ = kLongAgo;
  uint32_t poor_sweeps_ = 0;  // During that tick.
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_SWEEPER_H_

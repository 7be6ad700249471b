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

  // For a writer: frees a bounded number of flushed items, or of those in a page that is due.
  // Unless `insist`, it gives up for the rest of the tick when sweeps have been finding little.
  bool SweepForRoom(bool insist);

 private:
  struct Suspect {
    Item* item;
    uint64_t hash;
  };

  // The part of a page that one sweep covers.
  struct Range {
    PageId page = kNoPage;  // None once its end has been reached.
    uint32_t first_chunk = 0;
    size_t most_items = SIZE_MAX;
    size_t most_suspects = SIZE_MAX;
  };

  // Each leaves in `range` what it has not covered.
  SweepYield Sweep(Range& range, CacheCounter reclaims);
  size_t FindExpired(Bin& bin, Range& range, std::vector<Suspect>& suspects);
  bool SweepDuePage(bool insist);
  bool FreeIfExpired(const Suspect& suspect, CacheCounter reclaims);

  ThreadContext& thread_;
  ItemStore& store_;
  Slabs& slabs_;
  const Index& index_;
  FlushSchedule& flush_;
  Tick poor_sweeps_at_ = kLongAgo;
  size_t poorly_swept_items_ = 0;  // During that tick.
  Range unfinished_;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_SWEEPER_H_

// Frees dead items that no request has met. The crawler does this all along, and so does a writer
// before it evicts anything. Each item freed also counts under `reclaims`.

#ifndef LARDER_CACHE_RECLAIM_SWEEP_H_
#define LARDER_CACHE_RECLAIM_SWEEP_H_

#include <cstddef>

#include "cache/core/engine.h"

namespace larder {

struct SweepYield {
  size_t checked = 0;
  size_t freed = 0;

  // Whether freeing took a fair part of the time, as opposed to looking.
  bool rich() const { return freed > 0 && freed * 8 >= checked; }
};

// Empties the next few chains that the last flush left behind. False if there are none.
bool SweepFlushed(Context& context, CacheCounter reclaims);

// Frees the expired ones among a page's first `most_items`. If those were all, it records when the
// page's next item expires.
SweepYield SweepPage(Context& context, PageId page, CacheCounter reclaims,
                     size_t most_items = SIZE_MAX);

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_SWEEP_H_

#ifndef LARDER_CACHE_BACKGROUND_MAINTAINER_H_
#define LARDER_CACHE_BACKGROUND_MAINTAINER_H_

#include <cstddef>

#include "cache/engine/thread_engine.h"

namespace larder {

// Keeps the cache in shape ahead of need: holds memory to the limit, doubles the index, packs
// pages and moves items between segments.
class Maintainer {
 public:
  Maintainer(Engine& engine, const MemoryBudget& budget, IndexSizer& index_sizer)
      : engine_(engine), budget_(budget), index_sizer_(index_sizer) {}

  // Returns how long to rest: not at all during a job that writers may be waiting for, and
  // otherwise from 1 ms to 1 s, by how much there was to do.
  Nanoseconds Step();

 private:
  struct Round {
    size_t items = 0;
    bool unbalanced = false;
    bool promoting = false;
  };

  bool HoldToLimit();
  bool ResizeIndex(size_t items);
  Round TendBins();
  void TendBin(Bin& bin, Round& round);

  ThreadEngine engine_;
  const MemoryBudget& budget_;
  IndexSizer& index_sizer_;
  Nanoseconds rest_{};
  size_t shrink_cursor_ = 0;  // The pages from here up have been tried in this pass.
  Tick no_shrinking_before_ = kLongAgo;
};

}  // namespace larder

#endif  // LARDER_CACHE_BACKGROUND_MAINTAINER_H_

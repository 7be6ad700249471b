#ifndef LARDER_CACHE_BACKGROUND_MAINTAINER_H_
#define LARDER_CACHE_BACKGROUND_MAINTAINER_H_

#include <cstddef>

#include "cache/engine/thread_engine.h"

namespace larder {

// Keeps the cache in shape ahead of need: holds memory to the limit, resizes the index, packs
// pages and moves items between segments.
class Maintainer {
 public:
  Maintainer(Engine& engine, IndexSizer& index_sizer)
      : engine_(engine), index_sizer_(index_sizer) {}

  // Returns how long to rest: not at all during a job that writers may be waiting for, and
  // otherwise from 1 ms to 1 s, by how much there was to do.
  Nanoseconds Step();

 private:
  struct Round {
    size_t items = 0;
    bool unbalanced = false;
    bool promoting = false;
  };

  bool ResizeIndex(size_t items);
  bool TendFlash();
  bool MoveAheadOfStores();
  Round TendBins();
  void TendBin(Bin& bin, Round& round);

  ThreadEngine engine_;
  IndexSizer& index_sizer_;
  Nanoseconds rest_{};
  size_t last_item_count_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_BACKGROUND_MAINTAINER_H_

#ifndef LARDER_CACHE_BACKGROUND_MAINTAINER_H_
#define LARDER_CACHE_BACKGROUND_MAINTAINER_H_

#include <cstddef>

#include "cache/core/engine.h"

namespace larder {

// Keeps the cache in shape ahead of need: holds memory to the limit, doubles the index, packs
// pages and moves items between segments.
class Maintainer {
 public:
  explicit Maintainer(Engine& engine) : engine_(engine), context_(engine) {}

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
  bool GrowIndex(size_t items);
  bool IndexIsDue(size_t items) const;
  Round TendBins();
  void TendBin(Bin& bin, Round& round);

  Engine& engine_;
  Context context_;
  Nanoseconds rest_{};
  size_t shrink_cursor_ = 0;  // The pages from here up have been tried in this pass.
  Tick no_shrinking_before_ = kLongAgo;
};

}  // namespace larder

#endif  // LARDER_CACHE_BACKGROUND_MAINTAINER_H_

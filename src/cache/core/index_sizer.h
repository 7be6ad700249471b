#ifndef LARDER_CACHE_CORE_INDEX_SIZER_H_
#define LARDER_CACHE_CORE_INDEX_SIZER_H_

#include <cstddef>

#include "cache/core/slabs.h"
#include "cache/index/index.h"
#include "larder/base/background_thread.h"
#include "larder/cache/config.h"

namespace larder {

// Decides when the index changes its size. The maintainer does the work, and writers help if it
// falls behind.
class IndexSizer {
 public:
  enum class Progress : uint8_t { kIdle, kWorked, kNoAddressSpace };

  IndexSizer(const CacheConfig& config, Index& index, const Slabs& slabs, Alarm& maintainer_alarm)
      : config_(config), index_(index), slabs_(slabs), maintainer_alarm_(maintainer_alarm) {}

  bool resizing() const { return index_.resizing(); }

  // For the maintainer: goes on with a resizing, or starts one if it is due with so many items.
  Progress Step(size_t items);

  // For a writer whose key took a new overflow bucket. If true, it must Help when it has let the
  // key go.
  bool NoteOverflow();
  void Help();

 private:
  bool MayGrow() const;
  bool GrowthIsDue(size_t items) const;

  const CacheConfig& config_;
  Index& index_;
  const Slabs& slabs_;
  Alarm& maintainer_alarm_;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_INDEX_SIZER_H_

#ifndef LARDER_CACHE_CORE_ITEM_STORE_H_
#define LARDER_CACHE_CORE_ITEM_STORE_H_

#include "cache/core/index_sizer.h"
#include "cache/core/segments.h"
#include "cache/core/slabs.h"
#include "cache/core/tally.h"
#include "cache/core/thread_context.h"
#include "cache/index/cas_source.h"
#include "cache/index/flush_schedule.h"
#include "cache/index/index.h"
#include "larder/compress/dictionary_table.h"
#include "larder/flash/log.h"

namespace larder {

// One thread's way to the items by their keys. Whoever is given it can lock a key with a
// LockedChain, and so find, add and remove items; it offers nothing else.
class ItemStore {
 public:
  // What all threads' stores have in common.
  struct Shared {
    Index& index;
    Slabs& slabs;
    const FlushSchedule& flush;
    CasSource& cas;
    IndexSizer& index_sizer;
    SizeCounts& sizes;
    EvictedIdleSeconds& evicted_idle_seconds;
    DictionaryTable& dictionaries;
    FlashLog* flash;
  };

  ItemStore(ThreadContext& thread, Segments& segments, const Shared& shared)
      : thread_(thread), segments_(segments), shared_(shared) {}

  // A writer calls this when it has let its key go.
  void HelpIndexIfItLags() {
    if (index_lags_) [[unlikely]] {
      index_lags_ = false;
      shared_.index_sizer.Help();
    }
  }

 private:
  friend class LockedChain;
  friend class LockedKey;

  ThreadContext& thread_;
  Segments& segments_;
  const Shared shared_;
  bool index_lags_ = false;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_ITEM_STORE_H_

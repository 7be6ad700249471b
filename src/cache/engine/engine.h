// Owns all that a cache's threads share. Only Cache and ThreadEngine, which wire the parts
// together, and the audit see it whole; each part is given just the others that it uses.
//
// Lock order: join or memory limiter, index resizing or eviction planner, key stripe, bin, page
// pool. No thread holds two stripes or two bins. Whoever starts from a bin, as eviction does, notes
// a key's hash, lets the bin go, and takes the stripe. So room is never made while a stripe is
// held: a writer lets its key go, and tries again.

#ifndef LARDER_CACHE_ENGINE_ENGINE_H_
#define LARDER_CACHE_ENGINE_ENGINE_H_

#include <array>
#include <memory>

#include "cache/compression/compression_state.h"
#include "cache/core/index_sizer.h"
#include "cache/core/memory_budget.h"
#include "cache/core/slabs.h"
#include "cache/core/tally.h"
#include "cache/flash/flash_policy.h"
#include "cache/index/cas_source.h"
#include "cache/index/flush_schedule.h"
#include "cache/index/index.h"
#include "cache/lru/age_clocks.h"
#include "cache/lru/eviction_history.h"
#include "cache/reclaim/eviction_planner.h"
#include "cache/reclaim/memory_limiter.h"
#include "cache/reclaim/page_mover.h"
#include "larder/base/background_thread.h"
#include "larder/base/fair_mutex.h"
#include "larder/cache/cache.h"

namespace larder {

struct Engine {
  struct Memory {
    PagePool::Memory pages;
    std::unique_ptr<BucketTable> first_table;
    Mapping history;
    Mapping flash_policy;
  };

  // The configuration must have its geometry and seed.
  Engine(CacheConfig settled, Memory memory, const Clock& clock,
         EvictionObserver* eviction_observer);

  CacheConfig config;
  const Timeline timeline;
  EvictionObserver* const observer;
  Alarm maintainer_alarm;
  Alarm crawler_alarm;

  Slabs slabs;
  Index index;
  IndexSizer index_sizer;
  FlushSchedule flush;
  CasSource cas;
  EvictionHistory history;
  EvictionPolicy policy;
  AgeClocks clocks;
  MemoryBudget budget;
  EvictionPlanner planner;
  FlashPolicy flash_policy;

  CompressionState compression{flush};
  MemoryLimiter::State limiter;
  std::array<FairMutex, 64> join_locks;
  PageMoveStatus page_moves;
  Tallies tallies;
  SizeCounts sizes;
  EvictedIdleSeconds evicted_idle_seconds{};
};

}  // namespace larder

#endif  // LARDER_CACHE_ENGINE_ENGINE_H_

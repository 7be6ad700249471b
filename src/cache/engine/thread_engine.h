#ifndef LARDER_CACHE_ENGINE_THREAD_ENGINE_H_
#define LARDER_CACHE_ENGINE_THREAD_ENGINE_H_

#include <cstdint>
#include <span>

#include "cache/compression/recoder.h"
#include "cache/compression/value_coder.h"
#include "cache/core/item_store.h"
#include "cache/core/segments.h"
#include "cache/core/thread_context.h"
#include "cache/flash/flash_mover.h"
#include "cache/reclaim/allocator.h"
#include "cache/reclaim/evictor.h"
#include "cache/reclaim/memory_limiter.h"
#include "cache/reclaim/page_mover.h"
#include "cache/reclaim/sweeper.h"
#include "larder/base/fair_mutex.h"

namespace larder {

struct Engine;

// One thread's own instance of each mechanism, wired to what the threads share. Only the Accessor
// or background thread that owns it sees it whole.
class ThreadEngine {
 public:
  explicit ThreadEngine(Engine& engine);

  void ReadClock() {
    thread.set_now(timeline_.Now());
    flush_.ApplyIfDue(thread.now());
  }

  // See LargeItemBuilder.
  FairMutex& JoinLockFor(uint64_t hash) const { return join_locks_[hash % join_locks_.size()]; }

  const CacheConfig& config;
  Slabs& slabs;
  const Index& index;
  const FlashPolicy& flash_policy;

  ThreadContext thread;
  Segments segments;
  ItemStore store;
  Stubs stubs;
  FlashMover flash_mover;
  Sweeper sweeper;
  PageMover mover;
  Evictor evictor;
  Allocator allocator;
  MemoryLimiter limiter;
  ValueCoder coder;
  Recoder recoder;

 private:
  const Timeline& timeline_;
  FlushSchedule& flush_;
  const std::span<FairMutex> join_locks_;
};

}  // namespace larder

#endif  // LARDER_CACHE_ENGINE_THREAD_ENGINE_H_

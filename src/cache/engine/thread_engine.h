#ifndef LARDER_CACHE_ENGINE_THREAD_ENGINE_H_
#define LARDER_CACHE_ENGINE_THREAD_ENGINE_H_

#include "cache/core/item_store.h"
#include "cache/core/locked_bin.h"
#include "cache/core/thread_context.h"
#include "cache/reclaim/allocator.h"
#include "cache/reclaim/evictor.h"
#include "cache/reclaim/page_mover.h"
#include "cache/reclaim/sweeper.h"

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

  const CacheConfig& config;
  Slabs& slabs;
  const Index& index;
  const EvictionHistory& history;

  ThreadContext thread;
  Segments segments;
  ItemStore store;
  Sweeper sweeper;
  PageMover mover;
  Evictor evictor;
  Allocator allocator;

 private:
  const Timeline& timeline_;
  FlushSchedule& flush_;
};

}  // namespace larder

#endif  // LARDER_CACHE_ENGINE_THREAD_ENGINE_H_

#include "cache/engine/thread_engine.h"

#include "cache/engine/engine.h"

namespace larder {

ThreadEngine::ThreadEngine(Engine& engine)
    : config(engine.config),
      slabs(engine.slabs),
      index(engine.index),
      flash_policy(engine.flash_policy),
      thread(engine.tallies),
      segments(thread, config, slabs, engine.policy, engine.history, engine.clocks),
      store(thread, segments,
            {engine.index, slabs, engine.flush, engine.cas, engine.index_sizer, engine.sizes,
             engine.evicted_idle_seconds, engine.compression.dictionaries, config.flash}),
      stubs(thread, store, slabs, index, config.flash, engine.observer),
      flash_mover(thread, store, segments, stubs,
                  {config, slabs, index, engine.flash_policy, engine.observer}),
      sweeper(thread, store, slabs, index, engine.flush),
      mover(thread, store, slabs, index, engine.page_moves),
      evictor(
          thread, store, segments, mover, flash_mover,
          {config, slabs, index, engine.planner, engine.policy, engine.history, engine.observer}),
      allocator(thread, config, slabs, engine.budget, engine.clocks, sweeper, mover, evictor,
                flash_mover),
      limiter(thread, slabs, engine.budget, allocator, mover, engine.limiter),
      coder(thread, slabs, engine.compression),
      recoder(thread, store, slabs, allocator, coder, engine.compression.dictionaries),
      timeline_(engine.timeline),
      flush_(engine.flush),
      join_locks_(engine.join_locks) {
  ReadClock();
}

}  // namespace larder

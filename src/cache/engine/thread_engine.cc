#include "cache/engine/thread_engine.h"

#include "cache/engine/engine.h"

namespace larder {

ThreadEngine::ThreadEngine(Engine& engine)
    : config(engine.config),
      slabs(engine.slabs),
      index(engine.index),
      history(engine.history),
      thread(engine.tallies),
      segments(thread, config, slabs, engine.clocks, engine.budget),
      store(thread, segments,
            {engine.index, slabs, engine.flush, engine.cas, engine.index_sizer, engine.sizes,
             engine.evicted_idle_seconds}),
      sweeper(thread, store, slabs, index, engine.flush),
      mover(thread, store, slabs, index, engine.page_moves),
      evictor(thread, store, segments, mover,
              {config, slabs, index, engine.history, engine.budget, engine.maintainer_alarm,
               engine.observer}),
      allocator(thread, config, slabs, engine.budget, sweeper, mover, evictor),
      timeline_(engine.timeline),
      flush_(engine.flush) {
  ReadClock();
}

}  // namespace larder

#include "cache/engine/engine.h"

#include <utility>

namespace larder {

Engine::Engine(CacheConfig settled, Memory memory, const Clock& clock,
               EvictionObserver* eviction_observer)
    : config(std::move(settled)),
      timeline(clock),
      observer(eviction_observer),
      slabs(config.geometry.value(), std::move(memory.pages), config.writer_count),
      index(std::move(memory.first_table), slabs.arena(), KeyHasher(config.hash_seed.value())),
      index_sizer(config, index, slabs, maintainer_alarm),
      cas(config.keeps_cas),
      history(std::move(memory.history)),
      budget(config, slabs, index, history),
      sizes(config.tracks_sizes) {
  slabs.pages().SetLimit(budget.PagesWithinLimit());
  if (config.populate_memory) slabs.pages().Populate();
}

}  // namespace larder

#include "cache/engine/engine.h"

#include <utility>

namespace larder {
namespace {

// 384 KiB together, whatever the cache's size.
constexpr size_t kRecentMissSlots = 32'768;
constexpr size_t kEvictionSampleSlots = 8192;

}  // namespace

Engine::Engine(CacheConfig settled, Memory memory, const Clock& clock,
               EvictionObserver* eviction_observer)
    : config(std::move(settled)),
      timeline(clock),
      observer(eviction_observer),
      slabs(config.geometry.value(), std::move(memory.pages), config.writer_count,
            config.flash != nullptr),
      index(std::move(memory.first_table), slabs.arena(), config.hash_seed.value()),
      index_sizer(config, index, slabs, maintainer_alarm),
      cas(config.keeps_cas),
      history(std::move(memory.history)),
      policy(kRecentMissSlots, kEvictionSampleSlots),
      clocks(config.writer_count),
      budget(config, slabs, index, history),
      planner(config.tuning, slabs, policy, history, clocks, budget, maintainer_alarm),
      flash_policy(config.flash, slabs, maintainer_alarm, std::move(memory.flash_policy)),
      sizes(config.tracks_sizes) {
  planner.FitToLimit();
  slabs.pages().SetLimit(budget.PagesWithinLimit());
  if (config.populate_memory) slabs.pages().Populate();
}

}  // namespace larder

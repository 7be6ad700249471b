#include "cache/core/engine.h"

#include <algorithm>
#include <utility>

namespace larder {

Engine::Engine(CacheConfig settled, Memory memory, const Clock& clock,
               EvictionObserver* eviction_observer)
    : config(std::move(settled)),
      timeline(clock),
      hash(config.hash_seed.value()),
      observer(eviction_observer),
      memory_limit(config.memory_limit),
      slabs(config.geometry.value(), std::move(memory.pages), config.writer_count),
      index(std::move(memory.first_table), slabs.arena(), hash),
      history(std::move(memory.history)),
      due_pages(slabs.pages()),
      sizes(config.tracks_sizes) {
  slabs.pages().SetLimit(PagesWithinLimit());
  if (config.populate_memory) slabs.pages().Populate();
}

size_t Engine::PagesWithinLimit() {
  const MemoryStatistics use = MemoryUse();
  // Only an outsize `hashpower` can claim half of the limit, and that must not starve the items.
  const size_t overhead =
      std::min(use.index_bytes + use.history_bytes + use.page_table_bytes, use.limit / 2);
  const size_t page_size = slabs.geometry().page_size();
  // Pieces have headers, and each class needs a page of its own.
  const size_t for_largest_item = (config.max_item_size + config.max_item_size / 30) / page_size +
                                  slabs.geometry().classes_per_item();
  return std::max((use.limit - overhead) / page_size, for_largest_item);
}

MemoryStatistics Engine::MemoryUse() {
  const PagePool& pages = slabs.pages();
  const size_t page_size = slabs.geometry().page_size();
  const size_t in_use = pages.in_use();
  const size_t touched = std::max(pages.high_water(), in_use);
  return {.limit = memory_limit,
          .class_pages_bytes = in_use * page_size,
          .free_pages_bytes = (touched - in_use) * page_size,
          .index_bytes = index.resident_bytes(),
          .history_bytes = history.resident_bytes(),
          .page_table_bytes = touched * sizeof(Page)};
}

}  // namespace larder

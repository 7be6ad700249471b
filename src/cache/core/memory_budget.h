#ifndef LARDER_CACHE_CORE_MEMORY_BUDGET_H_
#define LARDER_CACHE_CORE_MEMORY_BUDGET_H_

#include <cstddef>

#include "cache/core/slabs.h"
#include "cache/index/index.h"
#include "cache/lru/eviction_history.h"
#include "larder/base/relaxed.h"
#include "larder/cache/config.h"
#include "larder/cache/statistics.h"

namespace larder {

// The memory limit, and how items, index and history share it.
class MemoryBudget {
 public:
  MemoryBudget(const CacheConfig& config, const Slabs& slabs, const Index& index,
               const EvictionHistory& history)
      : max_item_size_(config.max_item_size),
        slabs_(slabs),
        index_(index),
        history_(history),
        limit_(config.memory_limit) {}

  size_t limit() const { return limit_; }
  void set_limit(size_t bytes) { limit_ = bytes; }

  // How many pages the limit leaves for items.
  size_t PagesWithinLimit() const;
  MemoryStatistics Use() const;

  // When memory that transfers hold was last needed.
  Tick last_starved() const { return last_starved_; }
  void NoteStarved(Tick now) { last_starved_ = now; }

 private:
  const size_t max_item_size_;
  const Slabs& slabs_;
  const Index& index_;
  const EvictionHistory& history_;
  Relaxed<size_t> limit_;
  Relaxed<Tick> last_starved_ = kLongAgo;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_MEMORY_BUDGET_H_

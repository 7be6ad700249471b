#ifndef LARDER_CACHE_CONFIG_H_
#define LARDER_CACHE_CONFIG_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "larder/base/numbers.h"
#include "larder/base/relaxed.h"
#include "larder/cache/geometry.h"

namespace larder {

class FlashLog;

// What may be changed, by any thread, while the cache runs.
struct CacheTuning {
  // False: one LRU list for each class, in which an item is bumped at most once a minute.
  Relaxed<bool> segmented = true;

  // Caps on a segment's share of its class, and on its oldest item's age as a multiple of the
  // age of cold's. Zero leaves the matter to the eviction policy.
  Relaxed<uint32_t> hot_percent = 0;
  Relaxed<uint32_t> warm_percent = 0;
  Relaxed<double> hot_age_factor = 0;
  Relaxed<double> warm_age_factor = 0;

  // Items that live at most this many seconds go to the temp segment. Negative: none do.
  Relaxed<int64_t> temporary_ttl = -1;

  // False: a class takes a page from another only if it has nothing of its own to evict.
  Relaxed<bool> pages_follow_demand = true;

  Relaxed<bool> crawler_enabled = true;
  // For a requested crawl: the pause after each thousand items, and the most items to look at
  // in a class (zero for all).
  Relaxed<uint32_t> crawler_sleep_microseconds = 100;
  Relaxed<uint32_t> crawler_items_per_class = 0;

  // Items in smaller chunks never move to flash.
  Relaxed<uint32_t> flash_item_size = 128;
  // Items that have been idle for this long move even while memory is free.
  static constexpr uint32_t kNeverIdle = UINT32_MAX;
  Relaxed<uint32_t> flash_idle_seconds = kNeverIdle;
  // One in this many repeated reads from flash brings its item back to memory. Zero: none does.
  Relaxed<uint32_t> flash_recall_rate = 2000;
};

struct CacheConfig {
  // Covers items, index and eviction history together.
  size_t memory_limit = 64 * kMiB;
  size_t max_item_size = kMiB;
  std::optional<Geometry> geometry;  // The default is Geometry::Dense.
  bool populate_memory = false;

  bool evicts = true;
  bool evicts_items_without_ttl = true;
  bool keeps_cas = true;
  bool tracks_sizes = false;
  // Without it, items that were restored compressed are still read.
  bool compresses = false;

  // The index starts with 2^hash_power slots.
  static constexpr int kDefaultHashPower = 16;
  int hash_power = kDefaultHashPower;
  bool index_grows = true;
  size_t slots_per_growth_step = 512;

  // How many threads will store items at once.
  size_t writer_count = 1;

  // Seeds the hash of keys. The default is random, so that clients cannot choose collisions.
  std::optional<uint64_t> hash_seed;

  // Takes the values that memory has no room for, if given. It must outlive the cache.
  FlashLog* flash = nullptr;

  CacheTuning tuning;
};

}  // namespace larder

#endif  // LARDER_CACHE_CONFIG_H_

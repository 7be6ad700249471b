// The state that all of a cache's threads share, and the state that each has for itself.
//
// Lock order: index growth, key stripe, bin, page pool. No thread holds two stripes or two bins.
// Whoever starts from a bin, as eviction does, notes a key's hash, lets the bin go, and takes the
// stripe. So room is never made while a stripe is held: a writer lets its key go, and tries again.

#ifndef LARDER_CACHE_CORE_ENGINE_H_
#define LARDER_CACHE_CORE_ENGINE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "cache/core/slabs.h"
#include "cache/core/tally.h"
#include "cache/index/flush_schedule.h"
#include "cache/index/index.h"
#include "cache/index/key_hasher.h"
#include "cache/lru/eviction_history.h"
#include "cache/slab/due_pages.h"
#include "larder/base/background_thread.h"
#include "larder/cache/cache.h"

namespace larder {

// The queues of S3-FIFO, each spread over the lists of all bins. Probation is cold, then hot.
enum class Queue : uint8_t { kProbation, kWarm, kTemp, kNoExpiry };
inline constexpr size_t kQueueCount = 4;

template <typename T>
struct ByQueue : std::array<T, kQueueCount> {
  T& operator[](Queue queue) { return this->data()[static_cast<size_t>(queue)]; }
};

struct Engine {
  struct Memory {
    PagePool::Memory pages;
    std::unique_ptr<BucketTable> first_table;
    Mapping history;
  };

  // The configuration must have its geometry and seed.
  Engine(CacheConfig settled, Memory memory, const Clock& clock,
         EvictionObserver* eviction_observer);

  // How many pages the memory limit leaves for items, beside the index and the rest.
  size_t PagesWithinLimit();
  MemoryStatistics MemoryUse();

  // The bytes that must enter a queue to advance its stamps by one.
  size_t bytes_per_stamp() const { return memory_limit / 1024 + 1; }

  CacheConfig config;
  const Timeline timeline;
  const KeyHasher hash;
  EvictionObserver* const observer;
  Relaxed<size_t> memory_limit;

  Slabs slabs;
  Index index;
  EvictionHistory history;
  FlushSchedule flush;
  DuePages due_pages;
  SizeCounts sizes;

  alignas(kCacheLineSize) ByQueue<std::atomic<uint32_t>> stamps{};
  alignas(kCacheLineSize) std::atomic<uint64_t> last_cas_reserved = 0;
  Relaxed<Tick> last_starved = kLongAgo;  // When memory that transfers hold was last needed.
  std::atomic<uint32_t> page_moves_running = 0;
  Relaxed<MoveObstacle> last_move_obstacle = MoveObstacle::kNone;
  std::array<Relaxed<uint32_t>, kMaxClassId + 1> last_evicted_idle_seconds{};

  Tallies tallies;
  Alarm maintainer_alarm;
  Alarm crawler_alarm;
};

// Where a thread evicts next. Looking at every bin is too slow to do for each item.
struct EvictionPlan {
  Queue queue = Queue::kProbation;
  Bin* donor = nullptr;        // It holds the queue's oldest items.
  uint32_t old_enough = 0;     // A bin whose oldest item has this age need not take from the donor.
  int64_t bytes_left = 0;      // Until the plan is made anew.
  uint64_t upcoming_hash = 0;  // Of a likely victim, for prefetching.
};

struct Context {
  explicit Context(Engine& shared) : Context(shared, shared.tallies.Acquire()) {}
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() { engine.tallies.Release(number); }

  void ReadClock() {
    now = engine.timeline.Now();
    engine.flush.ApplyIfDue(now);
  }
  void Count(ClassId class_id, CacheCounter counter, uint64_t amount = 1) const {
    tally.counters[class_id].Add(counter, amount);
  }

  Engine& engine;
  Tally& tally;
  const size_t number;
  Tick now = kLongAgo;

  ByQueue<size_t> unstamped_bytes{};
  EvictionPlan plan;
  Tick poor_sweeps_at = kLongAgo;
  uint32_t poor_sweeps = 0;            // During that tick.
  bool evicts = engine.config.evicts;  // To make room for its own items.
  bool evicts_protected = false;       // Even those in noexp, when no others are left.
  bool index_lags = false;
  MissCause last_miss = MissCause::kAbsent;

 private:
  Context(Engine& shared, std::pair<Tally&, size_t> acquired)
      : engine(shared), tally(acquired.first), number(acquired.second) {
    ReadClock();
  }
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_ENGINE_H_

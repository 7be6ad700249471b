#ifndef LARDER_CACHE_CORE_TALLY_H_
#define LARDER_CACHE_CORE_TALLY_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "larder/base/mutex.h"
#include "larder/cache/statistics.h"

namespace larder {

enum class CompressedTotal : uint8_t { kItems, kOriginalBytes, kStoredBytes, kCount };

// What one thread has counted, by class.
struct alignas(kCacheLineSize) Tally {
  std::array<CacheCounters, kMaxClassId + 1> counters;
  // One thread may remove what another stored, so this wraps; only the sum has a meaning.
  std::array<Relaxed<uint64_t>, kMaxClassId + 1> item_bytes{};
  CounterSet<CompressedTotal> compressed;  // Likewise.
  CounterSet<CompressionCounter> compression;
};

// For a sum that wraps. Tallies are read one by one, so a removal may be seen without its store.
inline size_t AtLeastZero(uint64_t sum) { return static_cast<int64_t>(sum) < 0 ? 0 : sum; }

// The tallies of all threads, past and present.
class Tallies {
 public:
  // A tally for the calling thread alone, and its number: the lowest that is not in use.
  std::pair<Tally&, size_t> Acquire();
  void Release(size_t number);

  // The sums since the start, and since the last Reset.
  std::unique_ptr<Tally> SumSinceStart() const;
  std::unique_ptr<Tally> SumSinceReset() const;

  // Owners write their tallies without a lock, so a reset only notes what to subtract.
  void Reset();

 private:
  struct Entry {
    std::unique_ptr<Tally> tally = std::make_unique<Tally>();
    bool in_use = false;
  };

  std::unique_ptr<Tally> Sum() const REQUIRES(mutex_);

  mutable Mutex mutex_;
  std::vector<Entry> entries_ GUARDED_BY(mutex_);
  std::unique_ptr<Tally> at_reset_ GUARDED_BY(mutex_);
};

// How long the item that each class last evicted had been idle.
using EvictedIdleSeconds = std::array<Relaxed<uint32_t>, kMaxClassId + 1>;

// The number of items of each size, for `stats sizes`. All threads write it, so it is optional.
class SizeCounts {
 public:
  explicit SizeCounts(bool enabled) : counts_(enabled ? kLargestCounted / kStep + 1 : 0) {}

  void Add(size_t item_size, int64_t items) {
    if (counts_.empty()) return;
    const size_t index = (std::min(item_size, kLargestCounted) + kStep - 1) / kStep;
    counts_[index].fetch_add(items, std::memory_order_relaxed);
  }
  std::map<size_t, size_t> Histogram() const;

 private:
  static constexpr size_t kStep = 32;
  static constexpr size_t kLargestCounted = size_t{1} << 20;  // Larger items count as this.

  std::vector<std::atomic<int64_t>> counts_;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_TALLY_H_

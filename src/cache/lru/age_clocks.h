#ifndef LARDER_CACHE_LRU_AGE_CLOCKS_H_
#define LARDER_CACHE_LRU_AGE_CLOCKS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"
#include "larder/cache/item_view.h"

namespace larder {

inline constexpr uint32_t kStampsPerFill = 1024;
inline float InFills(uint32_t stamps) { return static_cast<float>(stamps) / kStampsPerFill; }

// The clocks that stamp items as they enter a list, and so make the lists of all bins comparable.
//
// Warm's runs with the bytes that enter warm. The other runs with the pressure on memory: with the
// bytes evicted, and with growth. Stores that only take the place of deleted or expired items do
// not move it, as they push nothing out of an LRU list either.
class AgeClocks {
 public:
  explicit AgeClocks(size_t writer_count);

  // The bytes in one fill.
  void SetCapacity(size_t bytes);
  size_t capacity() const { return capacity_; }

  // How many bytes a thread gathers before it advances a clock. All threads together are then
  // behind by a few stamps at most.
  size_t batch_bytes() const { return batch_bytes_; }

  uint32_t Now(Segment segment) const {
    const std::atomic<uint64_t>& clock = segment == Segment::kWarm ? warm_ : pressure_;
    return static_cast<uint32_t>(clock.load(std::memory_order_relaxed) >> kFractionBits);
  }

  void OnEnteredWarm(size_t bytes) { Advance(warm_, bytes); }
  void OnEvicted(size_t bytes) { Advance(pressure_, bytes); }
  void OnPageTaken(size_t bytes_in_use);

 private:
  static constexpr int kFractionBits = 16;

  void Advance(std::atomic<uint64_t>& clock, size_t bytes) const;

  const size_t batches_per_stamp_;
  Relaxed<size_t> capacity_ = 1;
  Relaxed<size_t> batch_bytes_ = 1;
  std::atomic<uint64_t> pressure_ = 0;
  std::atomic<uint64_t> warm_ = 0;
  alignas(kCacheLineSize) std::atomic<size_t> recent_peak_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_LRU_AGE_CLOCKS_H_

#include "cache/lru/age_clocks.h"

#include <algorithm>

#include "larder/base/inlining.h"
#include "larder/cache/eviction_policy.h"

namespace larder {
namespace {

constexpr size_t kMostStampsBehind = 4;

}  // namespace

AgeClocks::AgeClocks(size_t writer_count)
    : batches_per_stamp_(std::max<size_t>(writer_count / kMostStampsBehind, 1)) {}

void AgeClocks::SetCapacity(size_t bytes) {
  capacity_ = std::max<size_t>(bytes, 1);
  batch_bytes_ = bytes / kStampsPerFill / batches_per_stamp_ + 1;
}

OUT_OF_LINE void AgeClocks::OnPageTaken(size_t bytes_in_use) {
  size_t peak = recent_peak_;
  const size_t new_peak = EvictionPolicy::NextPeak(peak, bytes_in_use, capacity_);
  if (new_peak == peak || !recent_peak_.compare_exchange_strong(peak, new_peak)) return;
  if (new_peak > peak) Advance(pressure_, new_peak - peak);
}

OUT_OF_LINE void AgeClocks::Advance(std::atomic<uint64_t>& clock, size_t bytes) const {
  const double fills = static_cast<double>(bytes) / static_cast<double>(capacity_);
  clock.fetch_add(static_cast<uint64_t>(fills * (kStampsPerFill << kFractionBits)),
                  std::memory_order_relaxed);
}

}  // namespace larder

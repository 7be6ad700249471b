#include "larder/cache/eviction_policy.h"

#include <algorithm>
#include <cmath>

#include "larder/base/inlining.h"

namespace larder {
namespace {

constexpr double kLongestHotLife = 0.97;
constexpr double kLeastColdShare = 0.05;
constexpr double kMostColdShare = 0.95;

// A miss of a key that a segment has only just evicted shows what a little more memory would gain
// it, and moves the shares by several times the item's size. One further back moves them a little,
// or they would stick where a loop or a queue does not nearly fit.
constexpr double kNearDistance = 0.05;
constexpr double kNearGain = 16;
constexpr double kFarDistance = 1;
constexpr double kFarGain = 0.5;

// So that a few very large items cannot throw the shares about.
constexpr double kLargestSizeCounted = 1.0 / 512;

// Refills of a kind that is often rewritten are taken for originals. A few still go to cold, to
// show whether that is still so.
constexpr uint64_t kKeysPerTrial = 32;
constexpr double kDuplicateRefillAge = 0.001;

}  // namespace

void EvictionPolicy::SetCapacity(uint64_t bytes) {
  capacity_ = static_cast<double>(std::max<uint64_t>(bytes, 1));
  evictions_.SetCapacity(bytes);
}

Segment EvictionPolicy::PlaceRefill(uint64_t hash, ItemKind kind, bool evicted_lately) {
  const bool trial = (hash >> 40) % kKeysPerTrial == 0;
  if (!trial && rewritten_.Contains(kind)) return Segment::kHot;
  if (evicted_lately) return Segment::kWarm;
  rewritten_.CountRefill(kind);
  return Segment::kCold;
}

Segment EvictionPolicy::ChooseSegment(const Queues& queues) const {
  const auto hot = static_cast<double>(queues.hot.bytes);
  const auto warm = static_cast<double>(queues.warm.bytes);
  const auto cold = static_cast<double>(queues.cold.bytes);
  const double for_originals = hot_life_ * (hot + warm + cold);

  const bool hot_is_due = hot > 0 && (queues.hot.age >= hot_life_ || hot >= for_originals);
  const bool cold_is_due = cold > cold_share_ * (cold + warm) &&
                           (!queues.hot_spills_into_cold || hot + cold >= for_originals);
  if (hot_is_due) {
    // A refill must not outlive an original, unless cold is still growing to its share.
    const bool cold_may_yield = cold_is_due || queues.cold.age >= kLongestHotLife;
    return cold_may_yield && queues.cold.age > queues.hot.age ? Segment::kCold : Segment::kHot;
  }
  return cold_is_due ? Segment::kCold : Segment::kWarm;
}

// With no weight the cache would miss the fewest bytes, and with the size itself the fewest
// requests. On very mixed sizes, its root misses less than memcached by both counts.
float EvictionPolicy::SizeWeight(size_t bytes) { return std::sqrt(static_cast<float>(bytes)); }

void EvictionPolicy::OnMiss(uint64_t hash, Tick now) {
  misses_.Add(hash, now);
  const std::optional<EvictionSample::Match> match = evictions_.Take(hash);
  if (!match || match->distance > kFarDistance) return;
  const double gain = match->distance <= kNearDistance ? kNearGain : kFarGain;
  Favour(match->segment, gain * std::min(match->size, kLargestSizeCounted));
}

// A second store at once comes from another client that had the same miss.
void EvictionPolicy::OnRewriteInCold(ItemKind kind, double age) {
  if (age >= kDuplicateRefillAge) rewritten_.CountRewrite(kind);
}

OUT_OF_LINE void EvictionPolicy::OnLateReadInHot(size_t bytes) {
  if (hot_life_ == kLongestHotLife) return;
  const double size = static_cast<double>(bytes) / capacity_;
  Favour(Segment::kHot, kNearGain * std::min(size, kLargestSizeCounted));
}

void EvictionPolicy::Favour(Segment segment, double step) {
  const double life = hot_life_ + (segment == Segment::kHot ? step : -step);
  hot_life_ = std::clamp(life, kShortestHotLife, kLongestHotLife);
  if (segment == Segment::kHot) return;
  const double share = cold_share_ + (segment == Segment::kCold ? step : -step);
  cold_share_ = std::clamp(share, kLeastColdShare, kMostColdShare);
}

}  // namespace larder

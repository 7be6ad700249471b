// Decides where a new item goes and which segment gives up the next one. It holds no items and no
// lock, so the cache, `stats sizing` and the simulator all use this one class.
//
//   original ---------> hot ---unread for its life-----> evicted
//                        |read
//                        v
//   remembered refill -> warm --unread for one pass----> evicted
//                        ^  \_^ read
//                        |read
//   other refill -----> cold --unread------------------> evicted
//
// A refill is a store that follows a miss of its key, so its client can make it again. Any other
// store is an original: a session, token, lock or job, which may be needed once, much later.
// Hot keeps those for a fixed time at least. Cold and warm are the small and main queues of
// S3-FIFO (Yang et al., SOSP 2023), and divide the rest by which of them misses its evictions more.
//
// Time is measured in fills: one has passed when a cache-full of items has had to make room.

#ifndef LARDER_CACHE_EVICTION_POLICY_H_
#define LARDER_CACHE_EVICTION_POLICY_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "larder/base/relaxed.h"
#include "larder/cache/eviction_sample.h"
#include "larder/cache/item_view.h"
#include "larder/cache/recent_misses.h"
#include "larder/cache/rewritten_kinds.h"

namespace larder {

// Any thread may call any method. A race loses one small adjustment.
class EvictionPolicy {
 public:
  // A segment as a whole, and the age in fills of the item that it would give up.
  struct Queue {
    uint64_t bytes = 0;
    double age = 0;
  };
  struct Queues {
    Queue hot;
    Queue warm;
    Queue cold;
    bool hot_spills_into_cold = false;  // The operator has limited hot, but not warm.
  };

  // Hot's oldest item is due after hot_life(), which is never below this.
  static constexpr double kShortestHotLife = 0.65;

  EvictionPolicy(size_t miss_slots, size_t sample_slots)
      : misses_(miss_slots), evictions_(sample_slots) {}

  // The bytes that hot, warm and cold hold in a full cache.
  void SetCapacity(uint64_t bytes);

  // Whether a store of a key that is not in the cache follows a miss. If not, it belongs in hot.
  bool IsRefill(uint64_t hash, Tick now) { return misses_.Take(hash, now); }
  void PrefetchMiss(uint64_t hash) const { misses_.Prefetch(hash); }
  Segment PlaceRefill(uint64_t hash, ItemKind kind, bool evicted_lately);

  // In a full cache, a first read this soon after a refill mostly belongs to the event that caused
  // it, and foretells nothing: 2Q's correlated references. It does not count as a hit.
  static bool IsCorrelatedRead(Segment segment, double age) {
    return segment == Segment::kCold && age < kCorrelatedReadAge;
  }

  // Growth counts as time too: it is the rise of this peak of the bytes in use. Winning back a
  // little memory that was freed is no growth. Filling an emptied cache is.
  static uint64_t NextPeak(uint64_t peak, uint64_t bytes_in_use, uint64_t capacity) {
    return std::clamp(peak, bytes_in_use, bytes_in_use + capacity / 4);
  }

  // A value that replaces another is an original. It inherits less than its forerunner's hits, so
  // that a session which is read once for each write does not look popular when it has ended.
  static uint8_t HitsAfterRewrite(Segment from, uint8_t hits) {
    return from == Segment::kWarm ? 1 : hits / 2;
  }
  // An item that has hits when its turn comes goes to the newest end of warm, with these.
  static uint8_t HitsAfterSecondChance(Segment from, uint8_t hits) {
    return from == Segment::kWarm ? hits - 1 : 0;
  }

  // The segment that gives up the next item. They must not all be empty.
  Segment ChooseSegment(const Queues& queues) const;

  // Within a segment, the item with the highest score goes first. In cold and warm size counts: a
  // large item frees more memory for one miss. `idle` is the time since an item of about this size
  // last came into the segment from outside.
  static float Score(Segment segment, float age, float idle, float size_weight) {
    if (segment != Segment::kCold && segment != Segment::kWarm) return age;
    const float overdue_age = idle >= kAbandonedAfter ? kAbandonedAfter : kOverdueAge;
    return age * (age >= overdue_age ? kOverdueWeight : size_weight);
  }
  static float SizeWeight(size_t bytes);

  // What the policy learns from.
  void OnMiss(uint64_t hash, Tick now);
  void OnEvicted(uint64_t hash, Segment from, size_t bytes) { evictions_.Offer(hash, from, bytes); }
  void OnRewriteInCold(ItemKind kind, double age);
  // For the first read of an item in hot, if IsLateInHot.
  void OnLateReadInHot(size_t bytes);
  bool IsLateInHot(double age) const { return age >= hot_life_ * kLateShareOfLife; }

  double hot_life() const { return hot_life_; }
  double cold_share() const { return cold_share_; }  // Of what cold and warm hold together.

 private:
  static constexpr double kCorrelatedReadAge = 0.008;

  // An original that is first read this close to the end of its life has nearly been lost.
  static constexpr double kLateShareOfLife = 0.9;

  // Being small no longer helps at this age, or at a size that has gone out of use. So dead small
  // items cannot keep large ones out.
  static constexpr float kOverdueAge = 6;
  static constexpr float kAbandonedAfter = 0.5;
  static constexpr float kOverdueWeight = 20'000;  // More than any size has.

  void Favour(Segment segment, double step);

  RecentMisses misses_;
  RewrittenKinds rewritten_;
  EvictionSample evictions_;
  Relaxed<double> capacity_ = 1;
  Relaxed<double> hot_life_ = kShortestHotLife;
  Relaxed<double> cold_share_ = 0.5;
};

}  // namespace larder

#endif  // LARDER_CACHE_EVICTION_POLICY_H_

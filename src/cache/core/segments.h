#ifndef LARDER_CACHE_CORE_SEGMENTS_H_
#define LARDER_CACHE_CORE_SEGMENTS_H_

#include <cstddef>
#include <cstdint>

#include "cache/core/slabs.h"
#include "cache/core/thread_context.h"
#include "cache/lru/age_clocks.h"
#include "cache/lru/eviction_history.h"
#include "larder/cache/config.h"
#include "larder/cache/eviction_policy.h"

namespace larder {

constexpr bool IsSetApart(Segment segment) {
  return segment == Segment::kTemp || segment == Segment::kNoExpiry;
}

// Tells the EvictionPolicy what one thread's requests do, and applies its answers to the items.
//
// A hit only raises a count in the item; the move happens when the item reaches the end of its
// list. Items in temp and noexp stay where they are. In flat mode all others are in cold.
// Where a method takes an item, the caller holds its key's lock.
class Segments {
 public:
  Segments(ThreadContext& thread, const CacheConfig& config, Slabs& slabs, EvictionPolicy& policy,
           const EvictionHistory& history, AgeClocks& clocks)
      : thread_(thread),
        config_(config),
        slabs_(slabs),
        policy_(policy),
        history_(history),
        clocks_(clocks) {}

  // Each gives a new item with this expiry its hits, and returns the segment that the policy wants
  // for it: if its key is not in the cache, and if it replaces `old`, which may be itself.
  Segment Place(Item& item, uint64_t hash, Tick expiry);
  Segment PlaceRewrite(Item& item, const Item& old, Tick expiry);
  void PrefetchPlace(uint64_t hash) const {
    policy_.PrefetchMiss(hash);
    history_.Prefetch(hash);
  }
  // `wanted`, unless the configuration has another place for an item with this expiry.
  Segment Home(Tick expiry, Segment wanted) const;

  void RecordUse(Item& item);
  void RecordMiss(uint64_t hash) { policy_.OnMiss(hash, thread_.now()); }

  // Gives an item whose value was replaced where it lies the life of a new one.
  void Renew(Item& item, Tick expiry);

 private:
  friend class LockedBin;

  // Without the bin's lock, so it wraps after eight fills.
  uint32_t RoughAge(const Item& item) const {
    return (clocks_.Now(Segment::kHot) - item.stamp()) & kStampMask;
  }
  Segment PlaceRefill(const Item& item, uint64_t hash, Tick expiry);
  void RecordRewriteInCold(const Item& old, Tick expiry);
  void RecordFirstHit(Item& item);
  void BumpInFlatList(Item& item);
  void MoveToHot(Item& item);
  uint32_t NextStamp(Segment segment, size_t bytes);

  ThreadContext& thread_;
  const CacheConfig& config_;
  Slabs& slabs_;
  EvictionPolicy& policy_;
  const EvictionHistory& history_;
  AgeClocks& clocks_;
  size_t unstamped_warm_bytes_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_SEGMENTS_H_

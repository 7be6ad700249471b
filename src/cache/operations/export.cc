#include "cache/operations/export.h"

#include <initializer_list>
#include <vector>

#include "cache/reclaim/sweep.h"

namespace larder {
namespace {

// The items of one queue that were, or were not, read since they entered it.
struct Tier {
  Queue queue;
  std::initializer_list<Segment> segments;
  bool read;
};

// The oldest item of each list in the tier.
std::vector<Item*> StartingPoints(const Slabs& slabs, const Tier& tier) {
  std::vector<Item*> items;
  for (const Segment segment : tier.segments) {
    for (const auto& bin : slabs.bins()) {
      const LockGuard guard(bin->lock);
      if (Item* oldest = bin->lru.oldest(segment)) items.push_back(oldest);
    }
  }
  return items;
}

// Merges the lists of all bins by age.
bool ExportTier(Context& context, const Tier& tier, FunctionRef<bool(const ItemView&)> visit) {
  Slabs& slabs = context.engine.slabs;
  const uint32_t newest_stamp = context.engine.stamps[tier.queue];
  std::vector<Item*> cursors = StartingPoints(slabs, tier);
  for (uint32_t age = kStampMask + 1; age-- > 0;) {
    for (Item*& cursor : cursors) {
      while (cursor != nullptr && ((newest_stamp - cursor->stamp()) & kStampMask) >= age) {
        Item& item = *std::exchange(cursor, slabs.arena().AtOrNull<Item>(cursor->next()));
        __builtin_prefetch(cursor);
        if ((item.hits() > 0) != tier.read || item.ExpiredAt(context.now)) continue;
        if (!visit(slabs.View(item))) return false;
      }
    }
  }
  return true;
}

}  // namespace

void ExportItems(Context& context, FunctionRef<bool(const ItemView&)> visit) {
  while (SweepFlushed(context, CacheCounter::kReclaimedForRoom)) {
  }
  for (const bool read : {false, true}) {
    if (!ExportTier(context, {Queue::kTemp, {Segment::kTemp}, read}, visit) ||
        !ExportTier(context, {Queue::kProbation, {Segment::kCold, Segment::kHot}, read}, visit) ||
        !ExportTier(context, {Queue::kWarm, {Segment::kWarm}, read}, visit) ||
        !ExportTier(context, {Queue::kNoExpiry, {Segment::kNoExpiry}, read}, visit)) {
      return;
    }
  }
}

}  // namespace larder

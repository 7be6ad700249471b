#include "cache/operations/export.h"

#include <initializer_list>
#include <vector>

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
bool ExportTier(Slabs& slabs, const Segments& segments, Tick now, const Tier& tier,
                FunctionRef<bool(const ItemView&)> visit) {
  const uint32_t newest_stamp = segments.newest_stamp(tier.queue);
  std::vector<Item*> cursors = StartingPoints(slabs, tier);
  for (uint32_t age = kStampMask + 1; age-- > 0;) {
    for (Item*& cursor : cursors) {
      while (cursor != nullptr && ((newest_stamp - cursor->stamp()) & kStampMask) >= age) {
        Item& item = *std::exchange(cursor, slabs.arena().AtOrNull<Item>(cursor->next()));
        __builtin_prefetch(cursor);
        if ((item.hits() > 0) != tier.read || item.ExpiredAt(now)) continue;
        if (!visit(slabs.View(item))) return false;
      }
    }
  }
  return true;
}

}  // namespace

void ExportItems(Slabs& slabs, const Segments& segments, Tick now,
                 FunctionRef<bool(const ItemView&)> visit) {
  for (const bool read : {false, true}) {
    if (!ExportTier(slabs, segments, now, {Queue::kTemp, {Segment::kTemp}, read}, visit) ||
        !ExportTier(slabs, segments, now,
                    {Queue::kProbation, {Segment::kCold, Segment::kHot}, read}, visit) ||
        !ExportTier(slabs, segments, now, {Queue::kWarm, {Segment::kWarm}, read}, visit) ||
        !ExportTier(slabs, segments, now, {Queue::kNoExpiry, {Segment::kNoExpiry}, read}, visit)) {
      return;
    }
  }
}

}  // namespace larder

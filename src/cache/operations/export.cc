#include "cache/operations/export.h"

#include <utility>
#include <vector>

#include "larder/base/prefetch.h"

namespace larder {
namespace {

// The oldest item of each bin's list.
std::vector<Item*> StartingPoints(const Slabs& slabs, Segment segment) {
  std::vector<Item*> items;
  for (const auto& bin : slabs.bins()) {
    const LockGuard guard(bin->lock);
    if (Item* oldest = bin->lru.oldest(segment)) items.push_back(oldest);
  }
  return items;
}

// Merges the lists of all bins by age.
bool ForEachByAge(const Slabs& slabs, Segment segment, uint32_t newest_stamp,
                  FunctionRef<bool(Item&)> visit) {
  std::vector<Item*> cursors = StartingPoints(slabs, segment);
  for (uint32_t age = kStampMask + 1; age-- > 0;) {
    for (Item*& cursor : cursors) {
      while (cursor != nullptr && ((newest_stamp - cursor->stamp()) & kStampMask) >= age) {
        Item& item = *std::exchange(cursor, slabs.arena().AtOrNull<Item>(cursor->next()));
        Prefetch(cursor);
        if (!visit(item)) return false;
      }
    }
  }
  return true;
}

}  // namespace

void ExportItems(Slabs& slabs, const AgeClocks& clocks, Tick now,
                 FunctionRef<bool(const ItemView&)> visit) {
  using enum Segment;
  for (const bool read : {false, true}) {
    const auto visit_if_in_tier = [&](Item& item) {
      return (item.hits() > 0) != read || item.ExpiredAt(now) || visit(slabs.View(item));
    };
    for (const Segment segment : {kTemp, kCold, kHot, kWarm, kNoExpiry}) {
      if (!ForEachByAge(slabs, segment, clocks.Now(segment), visit_if_in_tier)) return;
    }
  }
}

}  // namespace larder

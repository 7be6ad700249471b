#include "cache/core/locked_bin.h"

#include "larder/base/prefetch.h"

namespace larder {

LockedBin::LockedBin(Segments& segments, Bin& bin)
    : segments_(segments),
      thread_(segments.thread_),
      tuning_(segments.config_.tuning),
      bin_(bin),
      lru_(bin.lru) {
  bin.lock.Lock();
}

LockedBin::~LockedBin() { bin_.lock.Unlock(); }

void LockedBin::Admit(Item& item, Segment segment) {
  lru_.PushNewest(item, segment, segments_.NextStamp(segment, lru_.Weight(item)));
  segments_.slabs_.NoteExpiry(item);
  // One in, one out, while the lock is held and the lists are at hand anyway.
  if (HotIsTooLarge()) [[unlikely]]
    Demote(Segment::kHot);
}

void LockedBin::Readmit(Item& item, Segment segment) {
  lru_.MoveToNewest(item, segment, segments_.NextStamp(segment, lru_.Weight(item)));
}

void LockedBin::Move(Item& item, Segment segment) {
  const Segment from = item.segment();
  Readmit(item, segment);
  if (from == segment) {
    thread_.Count(bin_.class_id, CacheCounter::kMovesWithinSegment);
  } else if (segment == Segment::kWarm) {
    thread_.Count(bin_.class_id, CacheCounter::kMovesToWarm);
  } else if (segment == Segment::kCold) {
    thread_.Count(bin_.class_id, CacheCounter::kMovesToCold);
  }
}

bool LockedBin::GiveSecondChance(Item& item) {
  const Segment segment = item.segment();
  const uint8_t hits = item.hits();
  if (hits == 0 || IsSetApart(segment) || !tuning_.segmented) return false;
  if (item.ExpiredAt(thread_.now())) return false;
  item.set_hits(EvictionPolicy::HitsAfterSecondChance(segment, hits));
  Move(item, Segment::kWarm);
  return true;
}

bool LockedBin::Rebalance() {
  if (!tuning_.segmented) return Demote(Segment::kHot) || Demote(Segment::kWarm);
  if (HotIsTooLarge() || ExceedsAge(Segment::kHot, tuning_.hot_age_factor)) {
    return Demote(Segment::kHot);
  }
  if (ExceedsShare(Segment::kWarm, tuning_.warm_percent) ||
      ExceedsAge(Segment::kWarm, tuning_.warm_age_factor)) {
    return Demote(Segment::kWarm);
  }
  return false;
}

bool LockedBin::PromoteAhead() {
  if (Item* cold = lru_.oldest(Segment::kCold); cold != nullptr && GiveSecondChance(*cold)) {
    return true;
  }
  Item* const hot = lru_.oldest(Segment::kHot);
  return hot != nullptr &&
         InFills(lru_.Age(*hot, Now(Segment::kHot))) >= segments_.policy_.hot_life() &&
         GiveSecondChance(*hot);
}

// The newest item is hot by definition.
bool LockedBin::HotIsTooLarge() const {
  return ExceedsShare(Segment::kHot, tuning_.hot_percent) && lru_.count(Segment::kHot) > 1;
}

bool LockedBin::ExceedsShare(Segment segment, uint32_t percent) const {
  if (percent == 0) return false;
  const size_t total =
      lru_.bytes(Segment::kHot) + lru_.bytes(Segment::kWarm) + lru_.bytes(Segment::kCold);
  return lru_.bytes(segment) * 100 > total * percent;
}

bool LockedBin::ExceedsAge(Segment segment, double factor) const {
  const auto idle_seconds = [this](Segment of) {
    const Item* const oldest = lru_.oldest(of);
    return oldest != nullptr ? SecondsSince(oldest->last_access(), thread_.now()) : 0;
  };
  return factor > 0 && idle_seconds(segment) > factor * idle_seconds(Segment::kCold);
}

bool LockedBin::Demote(Segment segment) {
  Item* const item = lru_.oldest(segment);
  if (item == nullptr) return false;
  if (!GiveSecondChance(*item)) Move(*item, Segment::kCold);
  // The next demotion writes to this one.
  if (const Item* next = lru_.oldest(segment)) Prefetch(lru_.Newer(*next));
  return true;
}

}  // namespace larder

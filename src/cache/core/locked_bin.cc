#include "cache/core/locked_bin.h"

#include "larder/base/inlining.h"

namespace larder {
namespace {

// Unless the operator sets a limit, hot is this share of hot and cold together.
constexpr size_t kHotPercentOfProbation = 10;

constexpr uint32_t kFlatBumpIntervalSeconds = 60;

Queue QueueOf(Segment segment) {
  if (segment == Segment::kWarm) return Queue::kWarm;
  if (segment == Segment::kTemp) return Queue::kTemp;
  return segment == Segment::kNoExpiry ? Queue::kNoExpiry : Queue::kProbation;
}

}  // namespace

LockedBin::LockedBin(Segments& segments, Bin& bin)
    : segments_(segments),
      thread_(segments.thread_),
      tuning_(segments.config_.tuning),
      bin_(bin),
      lru_(bin.lru) {
  bin.lock.Lock();
}

LockedBin::~LockedBin() { bin_.lock.Unlock(); }

Segment Segments::Home(Tick expiry, bool proven) const {
  if (expiry == kNever) {
    if (!config_.evicts_items_without_ttl) return Segment::kNoExpiry;
  } else if (SecondsLeft(expiry, thread_.now()) <= config_.tuning.temporary_ttl) {
    return Segment::kTemp;
  }
  if (!config_.tuning.segmented) return Segment::kCold;
  return proven ? Segment::kWarm : Segment::kHot;
}

// Writes only what changes, so that readers of one hot item can share its cache line.
void Segments::RecordUse(Item& item) {
  if (!item.fetched()) item.set_fetched(true);
  if (!config_.tuning.segmented) [[unlikely]] {
    BumpInFlatList(item);
    return;
  }
  if (const uint8_t hits = item.hits(); hits < Item::kMaxHits) item.set_hits(hits + 1);
  if (item.last_access() != thread_.now()) item.set_last_access(thread_.now());
}

OUT_OF_LINE void Segments::BumpInFlatList(Item& item) {
  if (SecondsSince(item.last_access(), thread_.now()) < kFlatBumpIntervalSeconds) return;
  item.set_last_access(thread_.now());
  LockedBin bin(*this, slabs_.BinOf(item));
  if (item.segment() == Segment::kCold) bin.Move(item, Segment::kCold);
}

void LockedBin::Admit(Item& item, Segment segment) {
  lru_.PushNewest(item, segment, NextStamp(item, segment));
  segments_.slabs_.NoteExpiry(item);
  // One in, one out, while the lock is held and the lists are at hand anyway.
  if (HotIsTooLarge()) Demote(Segment::kHot);
}

void LockedBin::Move(Item& item, Segment segment) {
  const Segment from = item.segment();
  // From hot to cold the item stays in the same queue, and so keeps its place.
  const bool keeps_stamp = from == Segment::kHot && segment == Segment::kCold;
  lru_.MoveToNewest(item, segment, keeps_stamp ? item.stamp() : NextStamp(item, segment));
  if (from == segment) {
    thread_.Count(bin_.class_id, CacheCounter::kMovesWithinSegment);
  } else if (segment == Segment::kWarm) {
    thread_.Count(bin_.class_id, CacheCounter::kMovesToWarm);
  } else if (segment == Segment::kCold) {
    thread_.Count(bin_.class_id, CacheCounter::kMovesToCold);
  }
}

Item* LockedBin::Oldest(Queue queue) const {
  if (queue == Queue::kWarm) return lru_.oldest(Segment::kWarm);
  if (queue == Queue::kTemp) return lru_.oldest(Segment::kTemp);
  if (queue == Queue::kNoExpiry) return lru_.oldest(Segment::kNoExpiry);
  Item* const cold = lru_.oldest(Segment::kCold);
  return cold != nullptr ? cold : lru_.oldest(Segment::kHot);
}

uint32_t LockedBin::Age(const Item& item, Queue queue) const {
  return (segments_.newest_stamp(queue) - item.stamp()) & kStampMask;
}

size_t LockedBin::Bytes(Queue queue) const {
  if (queue == Queue::kWarm) return lru_.bytes(Segment::kWarm);
  if (queue == Queue::kTemp) return lru_.bytes(Segment::kTemp);
  if (queue == Queue::kNoExpiry) return lru_.bytes(Segment::kNoExpiry);
  return lru_.bytes(Segment::kHot) + lru_.bytes(Segment::kCold);
}

bool LockedBin::GiveSecondChance(Item& item) {
  const Segment segment = item.segment();
  const uint8_t hits = item.hits();
  if (hits == 0 || IsSetApart(segment) || !tuning_.segmented) return false;
  if (item.ExpiredAt(thread_.now())) return false;
  item.set_hits(segment == Segment::kWarm ? hits - 1 : 0);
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

Stamp LockedBin::NextStamp(const Item& item, Segment segment) {
  const Queue queue = QueueOf(segment);
  std::atomic<uint32_t>& clock = segments_.clocks_[queue];
  size_t& bytes = segments_.unstamped_bytes_[queue];
  const size_t unit = BytesPerStamp(segments_.budget_.limit());
  bytes += lru_.Weight(item);
  if (bytes >= unit) {
    clock.fetch_add(static_cast<uint32_t>(bytes / unit), std::memory_order_relaxed);
    bytes %= unit;
  }
  return static_cast<Stamp>(clock.load(std::memory_order_relaxed));
}

bool LockedBin::HotIsTooLarge() const {
  if (lru_.count(Segment::kHot) < 2) return false;  // The newest item is hot by definition.
  if (const uint32_t percent = tuning_.hot_percent) return ExceedsShare(Segment::kHot, percent);
  return lru_.bytes(Segment::kHot) * 100 > Bytes(Queue::kProbation) * kHotPercentOfProbation;
}

// In a full cache an item is hot for about a hundredth of its possible life. Reads that come so
// soon mostly belong to the event that stored it, and foretell nothing: 2Q's correlated references.
bool LockedBin::HotIsBrief() const {
  return tuning_.hot_percent == 0 && segments_.slabs_.pages().available() == 0;
}

bool LockedBin::ExceedsShare(Segment segment, uint32_t percent) const {
  const size_t total = Bytes(Queue::kProbation) + Bytes(Queue::kWarm);
  return percent > 0 && lru_.bytes(segment) * 100 > total * percent;
}

bool LockedBin::ExceedsAge(Segment segment, double factor) const {
  const Item* const oldest = lru_.oldest(segment);
  const Item* const coldest = lru_.oldest(Segment::kCold);
  if (factor <= 0 || oldest == nullptr || coldest == nullptr) return false;
  return SecondsSince(oldest->last_access(), thread_.now()) >
         factor * SecondsSince(coldest->last_access(), thread_.now());
}

bool LockedBin::Demote(Segment segment) {
  Item* const item = lru_.oldest(segment);
  if (item == nullptr) return false;
  if (segment == Segment::kHot && HotIsBrief()) item->set_hits(0);
  if (!GiveSecondChance(*item)) Move(*item, Segment::kCold);
  // The next demotion writes to this one.
  if (const Item* next = lru_.oldest(segment)) __builtin_prefetch(lru_.Newer(*next));
  return true;
}

}  // namespace larder

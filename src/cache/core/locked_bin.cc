#include "cache/core/segment_policy.h"

namespace larder {
namespace {

// Unless the operator sets a limit, hot is this share of hot and cold together.
constexpr size_t kHotPercentOfProbation = 10;

Queue QueueOf(Segment segment) {
  if (segment == Segment::kWarm) return Queue::kWarm;
  if (segment == Segment::kTemp) return Queue::kTemp;
  return segment == Segment::kNoExpiry ? Queue::kNoExpiry : Queue::kProbation;
}

}  // namespace

SegmentPolicy::SegmentPolicy(Context& context, Bin& bin)
    : context_(context), tuning_(context.engine.config.tuning), bin_(bin), lru_(bin.lru) {
  bin.lock.Lock();
}

SegmentPolicy::~SegmentPolicy() { bin_.lock.Unlock(); }

Segment SegmentPolicy::Home(const Context& context, Tick expiry, bool proven) {
  const CacheConfig& config = context.engine.config;
  if (expiry == kNever) {
    if (!config.evicts_items_without_ttl) return Segment::kNoExpiry;
  } else if (SecondsLeft(expiry, context.now) <= config.tuning.temporary_ttl) {
    return Segment::kTemp;
  }
  if (!config.tuning.segmented) return Segment::kCold;
  return proven ? Segment::kWarm : Segment::kHot;
}

void SegmentPolicy::Admit(Item& item, Segment segment) {
  lru_.PushNewest(item, segment, NextStamp(item, segment));
  Engine& engine = context_.engine;
  engine.due_pages.Note(engine.slabs.arena().PageOf(&item), item.expiry());
  // One in, one out, while the lock is held and the lists are at hand anyway.
  if (HotIsTooLarge()) Demote(Segment::kHot);
}

void SegmentPolicy::Move(Item& item, Segment segment) {
  const Segment from = item.segment();
  // From hot to cold the item stays in the same queue, and so keeps its place.
  const bool keeps_stamp = from == Segment::kHot && segment == Segment::kCold;
  lru_.MoveToNewest(item, segment, keeps_stamp ? item.stamp() : NextStamp(item, segment));
  if (from == segment) {
    context_.Count(bin_.class_id, CacheCounter::kMovesWithinSegment);
  } else if (segment == Segment::kWarm) {
    context_.Count(bin_.class_id, CacheCounter::kMovesToWarm);
  } else if (segment == Segment::kCold) {
    context_.Count(bin_.class_id, CacheCounter::kMovesToCold);
  }
}

Item* SegmentPolicy::Oldest(Queue queue) const {
  if (queue == Queue::kWarm) return lru_.oldest(Segment::kWarm);
  if (queue == Queue::kTemp) return lru_.oldest(Segment::kTemp);
  if (queue == Queue::kNoExpiry) return lru_.oldest(Segment::kNoExpiry);
  Item* const cold = lru_.oldest(Segment::kCold);
  return cold != nullptr ? cold : lru_.oldest(Segment::kHot);
}

uint32_t SegmentPolicy::Age(const Item& item, Queue queue) const {
  return (context_.engine.stamps[queue].load(std::memory_order_relaxed) - item.stamp()) &
         kStampMask;
}

size_t SegmentPolicy::Bytes(Queue queue) const {
  if (queue == Queue::kWarm) return lru_.bytes(Segment::kWarm);
  if (queue == Queue::kTemp) return lru_.bytes(Segment::kTemp);
  if (queue == Queue::kNoExpiry) return lru_.bytes(Segment::kNoExpiry);
  return lru_.bytes(Segment::kHot) + lru_.bytes(Segment::kCold);
}

bool SegmentPolicy::GiveSecondChance(Item& item) {
  const Segment segment = item.segment();
  const uint8_t hits = item.hits();
  if (hits == 0 || IsSetApart(segment) || !tuning_.segmented) return false;
  if (item.ExpiredAt(context_.now)) return false;
  item.set_hits(segment == Segment::kWarm ? hits - 1 : 0);
  Move(item, Segment::kWarm);
  return true;
}

bool SegmentPolicy::Rebalance() {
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

Stamp SegmentPolicy::NextStamp(const Item& item, Segment segment) {
  const Queue queue = QueueOf(segment);
  std::atomic<uint32_t>& clock = context_.engine.stamps[queue];
  size_t& bytes = context_.unstamped_bytes[queue];
  const size_t unit = context_.engine.bytes_per_stamp();
  bytes += lru_.Weight(item);
  if (bytes >= unit) {
    clock.fetch_add(static_cast<uint32_t>(bytes / unit), std::memory_order_relaxed);
    bytes %= unit;
  }
  return static_cast<Stamp>(clock.load(std::memory_order_relaxed));
}

bool SegmentPolicy::HotIsTooLarge() const {
  if (lru_.count(Segment::kHot) < 2) return false;  // The newest item is hot by definition.
  if (const uint32_t percent = tuning_.hot_percent) return ExceedsShare(Segment::kHot, percent);
  return lru_.bytes(Segment::kHot) * 100 > Bytes(Queue::kProbation) * kHotPercentOfProbation;
}

// In a full cache an item is hot for about a hundredth of its possible life. Reads that come so
// soon mostly belong to the event that stored it, and foretell nothing: 2Q's correlated references.
bool SegmentPolicy::HotIsBrief() const {
  return tuning_.hot_percent == 0 && context_.engine.slabs.pages().available() == 0;
}

bool SegmentPolicy::ExceedsShare(Segment segment, uint32_t percent) const {
  const size_t total = Bytes(Queue::kProbation) + Bytes(Queue::kWarm);
  return percent > 0 && lru_.bytes(segment) * 100 > total * percent;
}

bool SegmentPolicy::ExceedsAge(Segment segment, double factor) const {
  const Item* const oldest = lru_.oldest(segment);
  const Item* const coldest = lru_.oldest(Segment::kCold);
  if (factor <= 0 || oldest == nullptr || coldest == nullptr) return false;
  return SecondsSince(oldest->last_access(), context_.now) >
         factor * SecondsSince(coldest->last_access(), context_.now);
}

bool SegmentPolicy::Demote(Segment segment) {
  Item* const item = lru_.oldest(segment);
  if (item == nullptr) return false;
  if (segment == Segment::kHot && HotIsBrief()) item->set_hits(0);
  if (!GiveSecondChance(*item)) Move(*item, Segment::kCold);
  // The next demotion writes to this one.
  if (const Item* next = lru_.oldest(segment)) __builtin_prefetch(lru_.Newer(*next));
  return true;
}

}  // namespace larder

#include "cache/core/segments.h"

#include <utility>

#include "cache/core/locked_bin.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

constexpr uint32_t kFlatBumpIntervalSeconds = 60;

// A rewritten item this young stays where it is, which spares busy keys the bin's lock.
constexpr uint32_t kStampsAsGoodAsNew = kStampsPerFill / 64;

}  // namespace

Segment Segments::Place(uint64_t hash) {
  return policy_.Place(hash, thread_.now(), [&] { return history_.Remembers(hash); });
}

Segment Segments::Home(Tick expiry, Segment wanted) const {
  if (expiry == kNever) {
    if (!config_.evicts_items_without_ttl) return Segment::kNoExpiry;
  } else if (SecondsLeft(expiry, thread_.now()) <= config_.tuning.temporary_ttl) {
    return Segment::kTemp;
  }
  return config_.tuning.segmented ? wanted : Segment::kCold;
}

// Writes only what changes, so that readers of one hot item can share its cache line.
void Segments::RecordUse(Item& item) {
  if (!config_.tuning.segmented) [[unlikely]] {
    BumpInFlatList(item);
    return;
  }
  if (const uint8_t hits = item.hits(); hits == 0) {
    RecordFirstHit(item);
  } else if (hits < Item::kMaxHits) {
    item.set_hits(hits + 1);
  }
  if (!item.fetched()) item.set_fetched(true);
  if (item.last_access() != thread_.now()) item.set_last_access(thread_.now());
}

OUT_OF_LINE void Segments::RecordFirstHit(Item& item) {
  const double age = static_cast<double>(RoughAge(item)) / kStampsPerFill;
  if (item.segment() == Segment::kHot) {
    policy_.OnFirstReadInHot(age, item.shape().size());
  } else if (item.segment() == Segment::kCold && age < EvictionPolicy::kCorrelatedReadAge &&
             slabs_.pages().available() == 0) {
    return;
  }
  item.set_hits(1);
}

OUT_OF_LINE void Segments::BumpInFlatList(Item& item) {
  if (!item.fetched()) item.set_fetched(true);
  if (SecondsSince(item.last_access(), thread_.now()) < kFlatBumpIntervalSeconds) return;
  item.set_last_access(thread_.now());
  LockedBin bin(*this, slabs_.BinOf(item));
  if (item.segment() == Segment::kCold) bin.Move(item, Segment::kCold);
}

void Segments::Renew(Item& item) {
  const Segment segment = item.segment();
  item.set_hits(EvictionPolicy::HitsAfterRewrite(segment, item.hits()));
  if (segment == Segment::kHot ? RoughAge(item) >= kStampsAsGoodAsNew : !IsSetApart(segment)) {
    MoveToHot(item);
  }
}

OUT_OF_LINE void Segments::MoveToHot(Item& item) {
  LockedBin(*this, slabs_.BinOf(item)).Readmit(item, Segment::kHot);
}

uint32_t Segments::NextStamp(Segment segment, size_t bytes) {
  if (segment == Segment::kWarm) {
    unstamped_warm_bytes_ += bytes;
    if (unstamped_warm_bytes_ >= clocks_.batch_bytes()) {
      clocks_.OnEnteredWarm(std::exchange(unstamped_warm_bytes_, 0));
    }
  }
  return clocks_.Now(segment);
}

}  // namespace larder

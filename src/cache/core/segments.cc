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

Segment Segments::Place(Item& item, uint64_t hash, Tick expiry) {
  item.set_hits(0);
  return policy_.IsRefill(hash, thread_.now()) ? PlaceRefill(item, hash, expiry) : Segment::kHot;
}

OUT_OF_LINE Segment Segments::PlaceRefill(const Item& item, uint64_t hash, Tick expiry) {
  return policy_.PlaceRefill(hash, KindOf(item.key(), expiry, thread_.now()),
                             history_.Remembers(hash));
}

Segment Segments::PlaceRewrite(Item& item, const Item& old, Tick expiry) {
  const Segment from = old.segment();
  // A client that was told to recache the value brings a refill, not an original.
  if (old.marks().win_sent && !IsSetApart(from)) [[unlikely]] {
    item.set_hits(old.hits());
    return from;
  }
  // A stub is listed as cold whatever it was, and so tells nothing about refills.
  if (from == Segment::kCold && !old.on_flash()) RecordRewriteInCold(old, expiry);
  item.set_hits(EvictionPolicy::HitsAfterRewrite(from, old.hits()));
  return Segment::kHot;
}

OUT_OF_LINE void Segments::RecordRewriteInCold(const Item& old, Tick expiry) {
  policy_.OnRewriteInCold(KindOf(old.key(), expiry, thread_.now()), InFills(RoughAge(old)));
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
  if (const Tick now = thread_.now(); item.last_access() != now) item.set_last_access(now);
}

void Segments::RecordFirstHit(Item& item) {
  const double age = InFills(RoughAge(item));
  if (item.segment() == Segment::kHot) {
    if (policy_.IsLateInHot(age)) [[unlikely]]
      policy_.OnLateReadInHot(item.shape().size());
  } else if (EvictionPolicy::IsCorrelatedRead(item.segment(), age) &&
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

void Segments::Renew(Item& item, Tick expiry) {
  if (PlaceRewrite(item, item, expiry) != Segment::kHot) return;
  const Segment segment = item.segment();
  if (segment == Segment::kHot ? RoughAge(item) >= kStampsAsGoodAsNew : !IsSetApart(segment)) {
    MoveToHot(item);
  }
}

HOT_PATH OUT_OF_LINE void Segments::MoveToHot(Item& item) {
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

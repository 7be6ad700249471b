#include "cache/core/locked_chain.h"

#include <algorithm>

#include "cache/core/segment_policy.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

constexpr uint64_t kCasBlockSize = 1024;

// In overflow buckets for each chain. At the first the table may be due to double; at the second
// the maintainer has fallen behind, and writers must help.
constexpr double kOverflowWorthALook = 0.15;
constexpr double kOverflowNeedingHelp = 1.3;

// The maintainer is woken about this often in the life of a table.
constexpr double kLooksPerTable = 256;

CacheCounter CounterFor(Departure departure) {
  return static_cast<CacheCounter>(static_cast<int>(CacheCounter::kEvicted) +
                                   static_cast<int>(departure));
}

}  // namespace

bool LockedChain::Holds(const Item& item) const {
  const Link wanted = arena().LinkTo(&item);
  return chain_.Find(hash_, [&](Link link) { return link == wanted; }) != kNoLink;
}

void LockedChain::Put(Item& item, Segment segment) {
  if (item_ != nullptr) {
    Relink(*item_, item);
    CountDeparture(*item_, Departure::kReplaced);
    Discard(*item_);
  } else {
    chain_.set_generation(generation_);
    if (chain_.Insert(hash_, arena().LinkTo(&item))) OnOverflowGrew();
  }
  item_ = &item;
  CountArrival(item);
  SegmentPolicy(context_, engine_.slabs.BinOf(item)).Admit(item, segment);
}

void LockedChain::Resize(uint32_t flags, size_t value_size) {
  CountDeparture(*item_, Departure::kReplaced);
  item_->ResizeSmall(flags, value_size);
  CountArrival(*item_);
}

void LockedChain::Remove(Item& item, Departure departure) {
  chain_.Erase(arena().LinkTo(&item));
  if (&item == item_) item_ = nullptr;
  CountDeparture(item, departure);
  Discard(item);
}

void LockedChain::ChangeExpiry(Item& item, Tick expiry) {
  const bool sooner = expiry < item.expiry();
  item.set_expiry(expiry);
  const Segment home = SegmentPolicy::Home(context_, expiry, /*proven=*/false);
  const Segment segment = item.segment();
  const bool must_move = home != segment && (IsSetApart(home) || IsSetApart(segment));
  if (!sooner && !must_move) return;

  SegmentPolicy policy(context_, engine_.slabs.BinOf(item));
  engine_.due_pages.Note(arena().PageOf(&item), expiry);
  if (must_move) policy.Move(item, home);
}

void LockedChain::Relink(const Item& item, const Item& copy) {
  chain_.Replace(arena().LinkTo(&item), arena().LinkTo(&copy));
}

uint64_t LockedChain::ChooseCas(std::optional<uint64_t> wanted) {
  if (!engine_.config.keeps_cas) return 0;
  if (wanted) return *wanted;
  if (stripe_.next_cas == stripe_.cas_block_end) {
    stripe_.next_cas = engine_.last_cas_reserved.fetch_add(kCasBlockSize) + 1;
    stripe_.cas_block_end = stripe_.next_cas + kCasBlockSize;
  }
  return stripe_.next_cas++;
}

OUT_OF_LINE void LockedChain::DropFlushed(Scope scope) {
  if (chain_.empty()) return;  // Writing to it would make untouched memory resident.
  if (item_ != nullptr) {
    found_dead_ = Departure::kFlushed;
    Remove(*item_, Departure::kFlushed);
  }
  if (scope == Scope::kKeyOnly) return;
  engine_.index.PrefetchAllKeys(chain_);
  ForEachItem([&](Item& item) { Remove(item, Departure::kFlushed); });
  chain_.set_generation(generation_);
}

OUT_OF_LINE void LockedChain::DropExpired() {
  found_dead_ = Departure::kExpired;
  Remove(*item_, Departure::kExpired);
}

void LockedChain::CountArrival(const Item& item) {
  const ItemShape shape = item.shape();
  const ClassId class_id = engine_.slabs.ClassFor(shape);
  context_.Count(class_id, CacheCounter::kArrived);
  context_.tally.item_bytes[class_id] += shape.size();
  engine_.sizes.Add(shape.size(), 1);
}

void LockedChain::CountDeparture(Item& item, Departure departure) {
  const ItemShape shape = item.shape();
  const ClassId class_id = engine_.slabs.ClassFor(shape);
  context_.Count(class_id, CounterFor(departure));
  context_.tally.item_bytes[class_id] -= shape.size();
  engine_.sizes.Add(shape.size(), -1);

  if (departure == Departure::kEvicted) {
    CountEviction(item, class_id);
  } else if (reclaims_ && (departure == Departure::kExpired || departure == Departure::kFlushed)) {
    context_.Count(class_id, *reclaims_);
    if (!item.fetched()) context_.Count(class_id, CacheCounter::kExpiredUnfetched);
  }
}

void LockedChain::CountEviction(Item& item, ClassId class_id) {
  if (item.expiry() != kNever) context_.Count(class_id, CacheCounter::kEvictedWithTtl);
  if (!item.fetched()) context_.Count(class_id, CacheCounter::kEvictedUnfetched);
  if (item.hits() > 0) context_.Count(class_id, CacheCounter::kEvictedActive);

  const uint32_t idle_seconds = SecondsSince(item.last_access(), context_.now);
  Relaxed<uint32_t>& shared = engine_.last_evicted_idle_seconds[class_id];
  if (shared != idle_seconds) shared = idle_seconds;
}

void LockedChain::Discard(Item& item) const {
  {
    Bin& bin = engine_.slabs.BinOf(item);
    const LockGuard guard(bin.lock);
    bin.lru.Remove(item);
    if (!item.large()) {
      bin.chunks.Free(item);
      return;
    }
    item.set_state(ChunkState::kDetached);
  }
  engine_.slabs.Release(item);
}

OUT_OF_LINE void LockedChain::OnOverflowGrew() {
  if (!engine_.config.index_grows) return;
  const double ratio = engine_.index.overflow_ratio();
  if (ratio < kOverflowWorthALook) return;
  const double one_bucket = 1 / static_cast<double>(engine_.index.chain_count());
  if (static_cast<int>(ratio * kLooksPerTable) !=
      static_cast<int>((ratio - one_bucket) * kLooksPerTable)) {
    engine_.maintainer_alarm.Ring();
  }
  context_.index_lags = ratio > kOverflowNeedingHelp;
}

}  // namespace larder

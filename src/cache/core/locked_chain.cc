#include "cache/core/locked_chain.h"

#include <algorithm>

#include "cache/core/locked_bin.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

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
    if (chain_.Insert(hash_, arena().LinkTo(&item))) {
      store_.index_lags_ = store_.shared_.index_sizer.NoteOverflow();
    }
  }
  item_ = &item;
  CountArrival(item);
  LockedBin(store_.segments_, slabs().BinOf(item)).Admit(item, segment);
}

OUT_OF_LINE WriteResult LockedChain::PutExpired(const ItemShape& shape,
                                                std::optional<uint64_t> cas) {
  if (item_ != nullptr) Remove(*item_, Departure::kReplaced);
  const ClassId class_id = slabs().ClassFor(shape);
  thread().Count(class_id, CacheCounter::kArrived);
  thread().Count(class_id, CacheCounter::kExpired);
  return {.class_id = class_id,
          .value_size = static_cast<uint32_t>(shape.value_size),
          .expiry = kLongAgo,
          .cas = ChooseCas(cas)};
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

void LockedKey::ChangeExpiry(Item& item, Tick expiry) {
  const bool sooner = expiry < item.expiry();
  item.set_expiry(expiry);
  const Segment home = store_.segments_.Home(expiry, Segment::kHot);
  const Segment segment = item.segment();
  const bool must_move = home != segment && (IsSetApart(home) || IsSetApart(segment));
  if (!sooner && !must_move) return;

  LockedBin bin(store_.segments_, slabs().BinOf(item));
  slabs().NoteExpiry(item);
  if (must_move) bin.Move(item, home);
}

void LockedChain::Relink(const Item& item, const Item& copy) {
  chain_.Replace(arena().LinkTo(&item), arena().LinkTo(&copy));
}

OUT_OF_LINE void LockedChain::DropFlushed(Scope scope) {
  if (chain_.empty()) return;  // Writing to it would make untouched memory resident.
  if (item_ != nullptr) {
    found_dead_ = Departure::kFlushed;
    Remove(*item_, Departure::kFlushed);
  }
  if (scope == Scope::kKeyOnly) return;
  index().PrefetchAllKeys(chain_);
  ForEachItem([&](Item& item) { Remove(item, Departure::kFlushed); });
  chain_.set_generation(generation_);
}

OUT_OF_LINE void LockedChain::DropExpired() {
  found_dead_ = Departure::kExpired;
  Remove(*item_, Departure::kExpired);
}

void LockedChain::CountArrival(const Item& item) {
  const ItemShape shape = item.shape();
  const ClassId class_id = slabs().ClassFor(shape);
  thread().Count(class_id, CacheCounter::kArrived);
  thread().CountBytes(class_id, static_cast<int64_t>(shape.size()));
  store_.shared_.sizes.Add(shape.size(), 1);
}

void LockedChain::CountDeparture(Item& item, Departure departure) {
  const ItemShape shape = item.shape();
  const ClassId class_id = slabs().ClassFor(shape);
  thread().Count(class_id, CounterFor(departure));
  thread().CountBytes(class_id, -static_cast<int64_t>(shape.size()));
  store_.shared_.sizes.Add(shape.size(), -1);

  if (departure == Departure::kEvicted) {
    CountEviction(item, class_id);
  } else if (reclaims_ && (departure == Departure::kExpired || departure == Departure::kFlushed)) {
    thread().Count(class_id, *reclaims_);
    if (!item.fetched()) thread().Count(class_id, CacheCounter::kExpiredUnfetched);
  }
}

void LockedChain::CountEviction(Item& item, ClassId class_id) {
  if (item.expiry() != kNever) thread().Count(class_id, CacheCounter::kEvictedWithTtl);
  if (!item.fetched()) thread().Count(class_id, CacheCounter::kEvictedUnfetched);
  if (item.hits() > 0) thread().Count(class_id, CacheCounter::kEvictedActive);

  const uint32_t idle_seconds = SecondsSince(item.last_access(), thread().now());
  Relaxed<uint32_t>& shared = store_.shared_.evicted_idle_seconds[class_id];
  if (shared != idle_seconds) shared = idle_seconds;
}

void LockedChain::Discard(Item& item) const {
  {
    Bin& bin = slabs().BinOf(item);
    const LockGuard guard(bin.lock);
    bin.lru.Remove(item);
    if (!item.large()) {
      bin.chunks.Free(item);
      return;
    }
    item.set_state(ChunkState::kDetached);
  }
  slabs().Release(item);
}

}  // namespace larder

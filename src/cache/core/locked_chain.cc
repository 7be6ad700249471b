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
  Enlist(item, segment);
}

void LockedChain::Enlist(Item& item, Segment segment) {
  Bin& bin = slabs().BinOf(item);
  if (!item.on_flash()) [[likely]] {
    LockedBin(store_.segments_, bin).Admit(item, segment);
    return;
  }
  const LockGuard guard(bin.lock);
  bin.lru.PushNewest(item, kStubSegment, 0);
  slabs().NoteExpiry(item);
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

void LockedChain::Substitute(Item& old, Item& copy) {
  copy.CopyAttributes(old);
  Relink(old, copy);
  // In this order, so that a dictionary that both need is never without a use.
  CountSize(copy, slabs().ClassFor(copy.shape()), 1);
  CountSize(old, slabs().ClassFor(old.shape()), -1);
  const Segment segment =
      old.on_flash() ? store_.segments_.Home(old.expiry(), Segment::kWarm) : old.segment();
  if (&old == item_) item_ = &copy;
  Discard(old);
  Enlist(copy, segment);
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
  const bool must_move =
      home != segment && (IsSetApart(home) || IsSetApart(segment)) && !item.on_flash();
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

OUT_OF_LINE void LockedChain::DropIfDead() {
  if (item_->ExpiredAt(thread().now())) found_dead_ = Departure::kExpired;
  RemoveIfDead(*item_);
}

bool LockedChain::RemoveIfDead(Item& item) {
  const bool expired = item.ExpiredAt(thread().now());
  if (!expired && (!item.on_flash() || store_.shared_.flash->Holds(item.flash_location()))) {
    return false;
  }
  Remove(item, expired ? Departure::kExpired : Departure::kLost);
  return true;
}

void LockedChain::CountSize(const Item& item, ClassId class_id, int sign) {
  const size_t size = item.shape().size();
  thread().CountBytes(class_id, sign * static_cast<int64_t>(size));
  store_.shared_.sizes.Add(size, sign);
  if (!item.plain()) [[unlikely]]
    CountEncoded(item, sign);
}

// A value on flash counts toward the total bytes, as in memcached, but toward no class.
OUT_OF_LINE void LockedChain::CountEncoded(const Item& item, int sign) {
  if (item.on_flash())
    thread().CountBytes(kNoClass, sign * static_cast<int64_t>(item.stored_size()));
  if (item.compressed()) CountCompressed(item, sign);
}

void LockedChain::CountCompressed(const Item& item, int sign) {
  const CompressedHeader header = item.compressed_header();
  using enum CompressedTotal;
  thread().CountCompressed(kItems, sign);
  thread().CountCompressed(kOriginalBytes, sign * static_cast<int64_t>(header.original_size));
  thread().CountCompressed(kStoredBytes, sign * static_cast<int64_t>(item.stored_size()));
  if (!header.uses_dictionary()) return;
  if (sign > 0) {
    store_.shared_.dictionaries.AddValue(header.dictionary, thread().number());
  } else {
    store_.shared_.dictionaries.RemoveValue(header.dictionary, thread().number());
  }
}

void LockedChain::CountArrival(const Item& item) {
  const ClassId class_id = slabs().ClassFor(item.shape());
  thread().Count(class_id, CacheCounter::kArrived);
  CountSize(item, class_id, 1);
}

void LockedChain::CountDeparture(Item& item, Departure departure) {
  const ClassId class_id = slabs().ClassFor(item.shape());
  thread().Count(class_id, CounterFor(departure));
  CountSize(item, class_id, -1);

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
  if (item.on_flash()) [[unlikely]]
    store_.shared_.flash->Release(item.flash_location());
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

#include "cache/core/locked_chain.h"

#include <utility>

#include "cache/core/locked_bin.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

CacheCounter CounterFor(Departure departure) {
  return static_cast<CacheCounter>(static_cast<int>(CacheCounter::kEvicted) +
                                   static_cast<int>(departure));
}

}  // namespace

bool LockedChain::Holds(const Item& item) {
  const Link wanted = arena().LinkTo(&item);
  held_slot_ = chain_.Find(hash_, [&](Link link) { return link == wanted; });
  held_ = held_slot_.bucket != nullptr ? &item : nullptr;
  return held_ != nullptr;
}

Chain::Slot LockedChain::TakeSlotOf(const Item& item) {
  return std::exchange(held_, nullptr) == &item ? held_slot_ : chain_.SlotOf(arena().LinkTo(&item));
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

WriteResult LockedChain::PutExpired(const ItemShape& shape, std::optional<uint64_t> cas) {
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
  CountSize(copy, 1);
  CountSize(old, -1);
  const Segment segment =
      old.on_flash() ? store_.segments_.Home(old.expiry(), Segment::kWarm) : old.segment();
  if (&old == item_) item_ = &copy;
  Discard(old);
  Enlist(copy, segment);
}

void LockedChain::Remove(Item& item, Departure departure) {
  Unlink(item, departure);
  Discard(item);
}

Chunk* LockedChain::EvictAndReuse(Item& item, const Bin* bin) {
  Unlink(item, Departure::kEvicted);
  const PageId page = arena().PageOf(&item);
  if (Bin& owner = slabs().BinOf(item); &owner == bin && !item.large()) {
    const LockGuard guard(owner.lock);
    if (!slabs().pages()[page].draining) {
      owner.lru.Remove(item);
      item.set_state(ChunkState::kDetached);
      return &item;
    }
  }
  Discard(item);
  return nullptr;
}

void LockedChain::Unlink(Item& item, Departure departure) {
  chain_.Erase(TakeSlotOf(item));
  if (&item == item_) item_ = nullptr;
  CountDeparture(item, departure);
}

void LockedChain::Relink(const Item& item, const Item& copy) {
  const Chain::Slot slot = TakeSlotOf(item);
  slot.bucket->set_link(slot.index, arena().LinkTo(&copy));
}

OUT_OF_LINE void LockedChain::DropDead(Scope scope) {
  if (chain_.generation() != generation_) DropFlushed(scope);
  if (item_ == nullptr) return;
  if (item_->ExpiredAt(thread().now())) found_dead_ = Departure::kExpired;
  RemoveIfDead(*item_);
}

void LockedChain::DropFlushed(Scope scope) {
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

bool LockedChain::RemoveIfDead(Item& item) {
  const bool expired = item.ExpiredAt(thread().now());
  if (!expired && (!item.on_flash() || store_.shared_.flash->Holds(item.flash_location()))) {
    return false;
  }
  Remove(item, expired ? Departure::kExpired : Departure::kLost);
  return true;
}

// Returns the item's class.
ClassId LockedChain::CountSize(const Item& item, int sign) {
  const ItemShape shape = item.shape();
  const ClassId class_id = slabs().ClassFor(shape);
  const size_t size = shape.size();
  thread().CountBytes(class_id, sign * static_cast<int64_t>(size));
  store_.shared_.sizes.Add(size, sign);
  if (!item.plain()) [[unlikely]]
    CountEncoded(store_, item, sign);
  return class_id;
}

// A value on flash counts toward the total bytes, as in memcached, but toward no class.
OUT_OF_LINE void LockedChain::CountEncoded(ItemStore& store, const Item& item, int sign) {
  const ThreadContext& thread = store.thread_;
  const int64_t stored_bytes = sign * static_cast<int64_t>(item.stored_size());
  if (item.on_flash()) thread.CountBytes(kNoClass, stored_bytes);
  if (!item.compressed()) return;

  const CompressedHeader header = item.compressed_header();
  using enum CompressedTotal;
  thread.CountCompressed(kItems, sign);
  thread.CountCompressed(kOriginalBytes, sign * static_cast<int64_t>(header.original_size));
  thread.CountCompressed(kStoredBytes, stored_bytes);
  if (!header.uses_dictionary()) return;
  if (sign > 0) {
    store.shared_.dictionaries.AddValue(header.dictionary, thread.number());
  } else {
    store.shared_.dictionaries.RemoveValue(header.dictionary, thread.number());
  }
}

void LockedChain::CountArrival(const Item& item) {
  thread().Count(CountSize(item, 1), CacheCounter::kArrived);
}

void LockedChain::CountDeparture(Item& item, Departure departure) {
  const ClassId class_id = CountSize(item, -1);
  thread().Count(class_id, CounterFor(departure));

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

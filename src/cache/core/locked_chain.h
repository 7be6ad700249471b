#ifndef LARDER_CACHE_CORE_LOCKED_CHAIN_H_
#define LARDER_CACHE_CORE_LOCKED_CHAIN_H_

#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

#include "cache/core/locked_key.h"
#include "larder/cache/operations.h"

namespace larder {

// The ways to leave the cache.
enum class Departure : uint8_t { kEvicted, kExpired, kDeleted, kReplaced, kFlushed, kLost };

// Holds the lock of the keys that share a hash's chain. All items enter and leave the cache here,
// so that each is counted once. Flushed items are gone by the time the constructor returns, and
// item() is live.
class LockedChain : public LockedKey {
 public:
  // With kKeyOnly other keys' flushed items stay, so nothing but item() may be used. That spares
  // reads the cost of a flush, which is the crawler's to pay.
  enum class Scope : bool { kChain, kKeyOnly };

  // Dead items that are met count under `reclaims` too, if that is given.
  LockedChain(ItemStore& store, uint64_t hash, std::optional<CacheCounter> reclaims = std::nullopt)
      : LockedKey(store, hash), reclaims_(reclaims) {
    DropAnyDead(Scope::kChain);
  }

  // As above, and looks the key up.
  LockedChain(ItemStore& store, const HashedKey& key, Scope scope = Scope::kChain,
              std::optional<CacheCounter> reclaims = std::nullopt)
      : LockedKey(store, key), reclaims_(reclaims) {
    DropAnyDead(scope);
  }

  // Why the key's item was removed just now, if it was.
  std::optional<Departure> found_dead() const { return found_dead_; }

  // Whether an item that was seen without this lock is in the chain now.
  bool Holds(const Item& item);

  // `visit` may remove the item that it is given.
  template <typename Visit>
  void ForEachItem(const Visit& visit) {
    chain_.ForEach([&](Link link) { visit(arena().At<Item>(link)); });
  }

  // Makes a detached, complete item the key's, in place of any that it has.
  bool CanPut() const { return item_ != nullptr || chain_.CanInsert(); }
  void Put(Item& item, Segment segment);

  // Has the effect of putting an item that expires at once, and needs no memory for it.
  WriteResult PutExpired(const ItemShape& shape, std::optional<uint64_t> cas);

  // Puts a detached, complete item in the place of `old`, whose value it holds in another form.
  // To clients and counters it is the same item.
  void Substitute(Item& old, Item& copy);

  void Remove(Item& item, Departure departure);
  // Evicts an item. If it is just a chunk of `bin`, returns that as if newly allocated, which
  // spares a full cache a round trip through the free list. Otherwise null.
  Chunk* EvictAndReuse(Item& item, const Bin* bin);
  // Removes an item that has expired, or whose value has been lost on flash, and says if it did.
  bool RemoveIfDead(Item& item);

  // Points the index at a copy of `item`.
  void Relink(const Item& item, const Item& copy);

 private:
  LockedChain(const LockedChain& other) : LockedKey(other), reclaims_(other.reclaims_) {}

  void DropAnyDead(Scope scope) {
    if (chain_.generation() == generation_ && !ItemMayBeDead()) [[likely]]
      return;
    // Through a copy, so that this object's address is never taken and it can live in registers.
    LockedChain copy(*this);
    copy.DropDead(scope);
    item_ = copy.item_;
    found_dead_ = copy.found_dead_;
  }
  bool ItemMayBeDead() const {
    return item_ != nullptr && (item_->ExpiredAt(thread().now()) || item_->on_flash());
  }
  void DropDead(Scope scope);
  void DropFlushed(Scope scope);
  Chain::Slot TakeSlotOf(const Item& item);
  void Unlink(Item& item, Departure departure);
  void Enlist(Item& item, Segment segment);
  ClassId CountSize(const Item& item, int sign);
  static void CountEncoded(ItemStore& store, const Item& item, int sign);
  void CountArrival(const Item& item);
  void CountDeparture(Item& item, Departure departure);
  void CountEviction(Item& item, ClassId class_id);
  void Discard(Item& item) const;

  const std::optional<CacheCounter> reclaims_;
  std::optional<Departure> found_dead_;
  // What Holds last found, so that removing it takes no second search.
  const Item* held_ = nullptr;
  Chain::Slot held_slot_;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_LOCKED_CHAIN_H_

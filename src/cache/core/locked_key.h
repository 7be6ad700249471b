#ifndef LARDER_CACHE_CORE_LOCKED_KEY_H_
#define LARDER_CACHE_CORE_LOCKED_KEY_H_

#include <bit>
#include <cstdint>
#include <optional>
#include <utility>

#include "cache/core/item_store.h"
#include "larder/base/inlining.h"
#include "larder/base/short_bytes.h"
#include "larder/cache/operations.h"

namespace larder {

// Holds a key's lock, and finds its item. That is enough to read or change it. Adding or removing
// an item, even a dead one, takes a LockedChain.
class LockedKey {
 public:
  LockedKey(ItemStore& store, const HashedKey& key) : LockedKey(store, key.hash) {
    item_ = Search(key);
  }

  // The key's item, or null. It may have expired or been flushed.
  Item* item() const { return item_; }
  bool has_live_item() const {
    return item_ != nullptr && chain_.generation() == generation_ &&
           !item_->ExpiredAt(thread().now());
  }

  void ChangeExpiry(Item& item, Tick expiry);

  // If the key's item is plain, small and of this class, gives it the flags and shape, counts it as
  // replaced, and returns where its new value belongs. Otherwise null.
  char* ReplaceInPlace(uint32_t flags, const ItemShape& shape, ClassId class_id);

  // The CAS value for an item that changes: the one asked for, or a new one.
  uint64_t ChooseCas(std::optional<uint64_t> wanted) {
    return store_.shared_.cas.Choose(stripe_, wanted);
  }

  // After either, nothing here may be used.
  void Unlock() { lock_.Release(); }
  HeldLock HandOverLock() { return std::move(lock_); }

 protected:
  // Looks for no item.
  LockedKey(ItemStore& store, uint64_t hash)
      : store_(store),
        hash_(hash),
        stripe_(index().StripeFor(hash_)),
        lock_(stripe_.lock),
        chain_(index().Locate(hash_)),
        generation_(store.shared_.flush.generation()) {}

  // The copy relies on the original's lock.
  LockedKey(const LockedKey& other)
      : store_(other.store_),
        hash_(other.hash_),
        stripe_(other.stripe_),
        chain_(other.chain_),
        item_(other.item_),
        generation_(other.generation_) {}

  const ThreadContext& thread() const { return store_.thread_; }
  Index& index() const { return store_.shared_.index; }
  Slabs& slabs() const { return store_.shared_.slabs; }
  const Arena& arena() const { return slabs().arena(); }

  ItemStore& store_;
  const uint64_t hash_;
  Stripe& stripe_;
  HeldLock lock_;
  Chain chain_;
  Item* item_ = nullptr;
  const uint32_t generation_;

 private:
  // The first item with the key's tag is nearly always the key's, and trying it takes no loop.
  Item* Search(const HashedKey& key) const {
    const Bucket& bucket = chain_.first();
    auto slot = static_cast<unsigned>(key.glance);
    if (slot >= bucket.size()) {
      const unsigned slots = bucket.SlotsTagged(static_cast<uint8_t>(key.hash));
      if (slots == 0) {
        return bucket.overflow() == 0 ? nullptr : SearchWholeChain(index(), arena(), key);
      }
      slot = static_cast<unsigned>(std::countr_zero(slots));
    }
    Item& item = arena().At<Item>(bucket.link(slot));
    if (EqualShort(item.key(), key.text)) [[likely]]
      return &item;
    return SearchWholeChain(index(), arena(), key);
  }

  OUT_OF_LINE static Item* SearchWholeChain(const Index& index, const Arena& arena,
                                            const HashedKey& key) {
    const Chain::Slot slot = index.Locate(key.hash).Find(
        key.hash, [&](Link link) { return EqualShort(arena.At<Item>(link).key(), key.text); });
    return slot.bucket != nullptr ? &arena.At<Item>(slot.link()) : nullptr;
  }
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_LOCKED_KEY_H_

#ifndef LARDER_CACHE_CORE_LOCKED_KEY_H_
#define LARDER_CACHE_CORE_LOCKED_KEY_H_

#include <bit>
#include <cstdint>
#include <utility>

#include "cache/core/item_store.h"
#include "larder/base/inlining.h"
#include "larder/base/short_bytes.h"
#include "larder/cache/operations.h"

namespace larder {

// Holds a key's lock, and finds its item. That is enough for a read. Adding or removing an item,
// even a dead one, takes a LockedChain.
class LockedKey {
 public:
  // An empty key finds nothing.
  LockedKey(ItemStore& store, const HashedKey& key)
      : store_(store),
        hash_(key.hash),
        stripe_(index().StripeFor(hash_)),
        lock_(stripe_.lock),
        chain_(index().Locate(hash_)),
        item_(key.text.empty() ? nullptr : Search(key)),
        generation_(store.shared_.flush.generation()) {}

  // The key's item, or null. It may have expired or been flushed.
  Item* item() const { return item_; }
  bool has_live_item() const {
    return item_ != nullptr && chain_.generation() == generation_ &&
           !item_->ExpiredAt(thread().now());
  }

  void ChangeExpiry(Item& item, Tick expiry);

  // After either, nothing here may be used.
  void Unlock() { lock_.Release(); }
  HeldLock HandOverLock() { return std::move(lock_); }

 protected:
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
  Item* item_;
  const uint32_t generation_;

 private:
  // The first item with the key's tag is nearly always the key's, and trying it takes no loop.
  Item* Search(const HashedKey& key) const {
    const Bucket& bucket = chain_.first();
    const unsigned slots = bucket.SlotsTagged(static_cast<uint8_t>(key.hash));
    if (slots != 0) [[likely]] {
      Item& item = arena().At<Item>(bucket.link(static_cast<unsigned>(std::countr_zero(slots))));
      if (EqualShort(item.key(), key.text)) [[likely]]
        return &item;
    } else if (bucket.overflow() == 0) {
      return nullptr;
    }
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

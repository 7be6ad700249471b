#ifndef LARDER_CACHE_CORE_LOCKED_KEY_H_
#define LARDER_CACHE_CORE_LOCKED_KEY_H_

#include <cstdint>
#include <string_view>

#include "cache/core/item_store.h"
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
        guard_(stripe_.lock),
        chain_(index().Locate(hash_)),
        item_(key.text.empty() ? nullptr : Search(key.text)),
        generation_(store.shared_.flush.generation()) {}

  // The key's item, or null. It may have expired or been flushed.
  Item* item() const { return item_; }
  bool has_live_item() const {
    return item_ != nullptr && chain_.generation() == generation_ &&
           !item_->ExpiredAt(thread().now());
  }

  void ChangeExpiry(Item& item, Tick expiry);

 protected:
  const ThreadContext& thread() const { return store_.thread_; }
  Index& index() const { return store_.shared_.index; }
  Slabs& slabs() const { return store_.shared_.slabs; }
  const Arena& arena() const { return slabs().arena(); }

  ItemStore& store_;
  const uint64_t hash_;
  Stripe& stripe_;
  const LockGuard<SpinLock> guard_;
  Chain chain_;
  Item* item_;
  const uint32_t generation_;

 private:
  Item* Search(std::string_view key) const {
    Item* found = nullptr;
    chain_.Find(hash_, [&](Link link) {
      Item& item = arena().At<Item>(link);
      if (!EqualShort(item.key(), key)) [[unlikely]]
        return false;
      found = &item;
      return true;
    });
    return found;
  }
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_LOCKED_KEY_H_

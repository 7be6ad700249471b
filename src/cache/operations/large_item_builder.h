#ifndef LARDER_CACHE_OPERATIONS_LARGE_ITEM_BUILDER_H_
#define LARDER_CACHE_OPERATIONS_LARGE_ITEM_BUILDER_H_

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cache/operations/contents.h"
#include "cache/reclaim/allocator.h"
#include "larder/base/fair_mutex.h"

namespace larder {

// Copies a large value, or joins two, while its key is not locked, so that nobody waits for the
// copy. The result is used only if the key still holds what was joined. Joins of one key take
// turns, or the slower of two could fail that test for ever.
class LargeItemBuilder {
 public:
  LargeItemBuilder(ThreadContext& thread, Allocator& allocator, const Slabs& slabs,
                   FairMutex& join_lock, const HashedKey& key)
      : thread_(thread), allocator_(allocator), slabs_(slabs), join_lock_(join_lock), key_(key) {}

  // Under the key's lock: returns the item for these contents if Build has made it, and otherwise
  // notes what Build needs.
  NewItem Take(const Contents& contents, Item* old);

  // Without the key's lock. False if there is no memory.
  bool Build();

 private:
  bool joins() const { return wanted_.join != Contents::Join::kNone; }
  bool WasBuiltFor(const Contents& contents, Item* old) const;

  ThreadContext& thread_;
  Allocator& allocator_;
  const Slabs& slabs_;
  FairMutex& join_lock_;
  const HashedKey& key_;

  std::optional<LockGuard<FairMutex>> turn_;
  Contents wanted_{.value = std::string_view()};
  // The value to join to: a reference to a large one, or a copy of a small one.
  std::unique_ptr<Item, ReleaseItem> large_old_;
  std::string small_old_;
  NewItem built_;
};

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_LARGE_ITEM_BUILDER_H_

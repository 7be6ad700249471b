// A stub is what stays in memory of an item whose value is on flash: an ordinary small item, with
// the same key and attributes, whose value is the location of a record in the flash log. It owns
// that record, which LockedChain releases when the stub goes.
//
// Stubs have bins of their own, which eviction passes over. Each keeps them in one list, in the
// order of the log. So the oldest stubs are the first to be evicted, and those of a dropped page
// are found at the ends of the lists.

#ifndef LARDER_CACHE_FLASH_STUBS_H_
#define LARDER_CACHE_FLASH_STUBS_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "cache/core/item_store.h"
#include "cache/core/slabs.h"
#include "larder/base/function_ref.h"
#include "larder/cache/cache.h"
#include "larder/flash/log.h"

namespace larder {

// One thread's way to make stubs and to get rid of them.
class Stubs {
 public:
  Stubs(ThreadContext& thread, ItemStore& store, Slabs& slabs, const Index& index,
        const FlashLog* log, EvictionObserver* observer)
      : thread_(thread),
        store_(store),
        slabs_(slabs),
        index_(index),
        log_(log),
        observer_(observer) {}

  // A detached stub without attributes, or null. It needs no room to be made, since a few pages
  // are held back for this. So it may be called under a key's lock. The stub of a compressed value
  // keeps that value's header, which gives its length and holds on to its dictionary.
  Item* Allocate(std::string_view key, uint32_t flags, std::string_view compressed_header,
                 FlashLocation location);

  // Points a stub, whose key is locked, at a newer copy of its record.
  void Redirect(Item& stub, FlashLocation location);

  // Shows the oldest stubs of the bin that has the oldest of all.
  void VisitOldest(size_t count, FunctionRef<void(std::string_view key, FlashLocation)> visit);

  // Evicts a few of the oldest stubs. Returns their bin, or null if there are none.
  Bin* EvictOldest();

  // Removes some stubs whose records are lost, and returns whether there may be more.
  bool SweepLost();

  // Visits the live stubs of a cache at rest, each bin's oldest first, while `visit` returns true.
  bool Export(FunctionRef<bool(const ItemView&)> visit);

 private:
  enum class Which : bool { kLostOnly, kAny };

  Bin* OldestBin() const;
  bool RemoveOldest(Bin& bin, Which which);

  ThreadContext& thread_;
  ItemStore& store_;
  Slabs& slabs_;
  const Index& index_;
  const FlashLog* const log_;
  EvictionObserver* const observer_;
};

}  // namespace larder

#endif  // LARDER_CACHE_FLASH_STUBS_H_

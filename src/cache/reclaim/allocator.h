// Finds memory for new items. A class that needs room takes, in this order: a free chunk; a free
// page; a page freed by packing scattered items; the memory of flushed and expired items; and
// only then that of the least useful live items.

#ifndef LARDER_CACHE_RECLAIM_ALLOCATION_H_
#define LARDER_CACHE_RECLAIM_ALLOCATION_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "cache/core/engine.h"

namespace larder {

// Making room takes the locks of other keys, so a holder of one can have free memory only.
enum class Effort : uint8_t { kFreeMemoryOnly, kMakeRoom };

struct ReleaseItem {
  void operator()(Item* item) const { slabs->Release(*item); }
  const Slabs* slabs = nullptr;
};

// An item that is not in the cache yet. Its key and flags are set, and its value is not.
using NewItem = std::unique_ptr<Item, ReleaseItem>;

// Each returns null if there is no memory.
NewItem AllocateItem(Context& context, const HashedKey& key, uint32_t flags, size_t value_size,
                     Effort effort);

// A large item in steps: the first chunk, then a piece behind `last` (null at first) for as many
// of the `missing` bytes as one can hold.
NewItem AllocateFirstChunk(Context& context, std::string_view key, uint32_t flags,
                           size_t value_size, Effort effort);
Piece* AllocatePiece(Context& context, Item& item, uint64_t hash, Piece* last, size_t missing,
                     Effort effort);

// Works toward one more free page. False if nothing more can be done.
bool MakeRoomForPage(Context& context);

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_ALLOCATION_H_

// Finds memory for new items. A class that needs room takes, in this order: a free chunk; a free
// page; a page freed by packing scattered items; the memory of flushed and expired items; and
// only then that of the least useful live items.

#ifndef LARDER_CACHE_RECLAIM_ALLOCATOR_H_
#define LARDER_CACHE_RECLAIM_ALLOCATOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>

#include "cache/reclaim/evictor.h"
#include "cache/reclaim/page_mover.h"
#include "cache/reclaim/sweeper.h"

namespace larder {

// Making room takes the locks of other keys, so a holder of one can have free memory only.
enum class Effort : uint8_t { kFreeMemoryOnly, kMakeRoom };

struct ReleaseItem {
  void operator()(Item* item) const { slabs->Release(*item); }
  const Slabs* slabs = nullptr;
};

// An item that is not in the cache yet. Its key and flags are set, and its value is not.
using NewItem = std::unique_ptr<Item, ReleaseItem>;

// For one thread. Each method that allocates returns null if there is no memory.
class Allocator {
 public:
  Allocator(const ThreadContext& thread, const CacheConfig& config, Slabs& slabs,
            MemoryBudget& budget, AgeClocks& clocks, Sweeper& sweeper, PageMover& mover,
            Evictor& evictor, FlashMover& flash)
      : thread_(thread),
        config_(config),
        slabs_(slabs),
        budget_(budget),
        clocks_(clocks),
        sweeper_(sweeper),
        mover_(mover),
        evictor_(evictor),
        flash_(flash) {}

  NewItem AllocateItem(const HashedKey& key, uint32_t flags, size_t value_size, Effort effort);

  // A large item in steps: the first chunk, then a piece behind `last` (null at first) for as many
  // of the `missing` bytes as one can hold.
  NewItem AllocateFirstChunk(std::string_view key, uint32_t flags, size_t value_size,
                             Effort effort);
  Piece* AllocatePiece(Item& item, uint64_t hash, Piece* last, size_t missing, Effort effort);

  // Whether a new item is likely to cost an eviction.
  bool must_evict() const { return slabs_.pages().available() == 0 && evictor_.enabled(); }

  bool TookPageSinceLastAsked() { return took_page_ && std::exchange(took_page_, false); }

  // Works toward one more free page. False if nothing more can be done.
  bool MakeRoomForPage();

  // With a flash tier: holds stubs to their share, and refills the pages held back for them.
  void MakeRoomForStub();

 private:
  struct ChunkOrder {
    ClassId class_id;
    size_t piece_size = 0;  // Zero for an item.
    uint64_t owner_hash = 0;
    Link owner = kNoLink;
    Link previous_piece = kNoLink;
  };

  Chunk* TakeChunk(Bin& bin, const ChunkOrder& order);
  Chunk* TakeFromAnyShard(const ChunkOrder& order);
  bool Reclaim(bool insist);
  bool MakeRoomThroughFlash();
  bool EvictStubs();
  Chunk* MakeRoomAndTake(Bin& bin, const ChunkOrder& order);
  Chunk* AllocateChunk(const ChunkOrder& order, Effort effort);

  const ThreadContext& thread_;
  const CacheConfig& config_;
  Slabs& slabs_;
  MemoryBudget& budget_;
  AgeClocks& clocks_;
  Sweeper& sweeper_;
  PageMover& mover_;
  Evictor& evictor_;
  FlashMover& flash_;
  bool took_page_ = false;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_ALLOCATOR_H_

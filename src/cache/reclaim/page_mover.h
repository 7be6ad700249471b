#ifndef LARDER_CACHE_RECLAIM_PAGE_MOVER_H_
#define LARDER_CACHE_RECLAIM_PAGE_MOVER_H_

#include <atomic>
#include <cstdint>

#include "cache/core/item_store.h"

namespace larder {

// What the page movers of all threads tell of their work.
struct alignas(kCacheLineSize) PageMoveStatus {
  std::atomic<uint32_t> running = 0;
  Relaxed<MoveObstacle> last_obstacle = MoveObstacle::kNone;
};

// Empties pages by moving their items to other chunks of the same bin. A moved item keeps its CAS
// value, its expiry and its place in its list, so no client can tell. For one thread.
class PageMover {
 public:
  PageMover(ThreadContext& thread, ItemStore& store, Slabs& slabs, const Index& index,
            PageMoveStatus& status)
      : thread_(thread), store_(store), slabs_(slabs), index_(index), status_(status) {}

  // Returns the page to the pool. False if a transfer pins a chunk, or the bin has no other room.
  bool VacatePage(PageId page);

  // Frees one of the bin's pages if its free chunks add up to one.
  bool PackBin(Bin& bin);

  // Frees a page of any bin that can spare one. Unless `insist`, passes over bins in which that
  // has failed a moment ago.
  bool PackAnyBin(bool insist);

  bool any_move_running() const { return status_.running > 0; }

 private:
  bool FinishDrain(Bin& bin, PageId page);

  ThreadContext& thread_;
  ItemStore& store_;
  Slabs& slabs_;
  const Index& index_;
  PageMoveStatus& status_;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_PAGE_MOVER_H_

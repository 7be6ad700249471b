#ifndef LARDER_CACHE_SLAB_CHUNK_POOL_H_
#define LARDER_CACHE_SLAB_CHUNK_POOL_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "cache/item/chunk.h"
#include "cache/slab/page_pool.h"

namespace larder {

// The pages of one bin, cut into chunks of one size. Not thread-safe.
//
// Each page has its own list of free chunks, so that a page can leave with all of them. A page
// that becomes empty goes back to the PagePool, unless no other has room.
class ChunkPool {
 public:
  // Sums over several pools, which change only when a page comes, goes or becomes spare.
  struct Tallies {
    std::atomic<uint32_t>& pages_of_class;
    std::atomic<uint32_t>& pools_with_spare_page;
  };

  ChunkPool(PagePool& pages, BinId bin, uint32_t chunk_size, uint32_t chunks_per_page,
            Tallies tallies, PagePool::Urgency urgency = PagePool::Urgency::kOrdinary);

  // Returns a detached chunk, or null if there is neither a free chunk nor a free page.
  Chunk* Allocate();
  void Free(Chunk& chunk);

  // Takes a free page although chunks may be free. False if there is none.
  bool Grow();

  // A page with room that is cheap to empty. After a failure, simply the next in turn.
  std::optional<PageId> PageToEmpty(bool after_failure) const;

  // Between these calls the page takes no new items. EndDrain gives it up if it is empty by then.
  void BeginDrain(PageId id);
  bool EndDrain(PageId id);

  Chunk& ChunkAt(PageId id, uint32_t index) const {
    return *reinterpret_cast<Chunk*>(pages_.arena().PageStart(id) + size_t{index} * chunk_size_);
  }

  bool has_open_page() const { return first_open_ != kNoPage; }
  uint32_t page_count() const { return page_count_; }
  size_t free_chunks() const { return free_chunks_; }  // Not those of a draining page.

  // Whether packing the items together would free a page.
  bool has_spare_page() const { return free_chunks_ >= chunks_per_page_; }

 private:
  void Enlist(PageId id);
  void EnlistLast(PageId id);
  void Delist(PageId id);
  void GiveUp(PageId id);
  void SetFreeChunks(size_t count);

  PagePool& pages_;
  const uint32_t chunk_size_;
  const uint32_t chunks_per_page_;
  PageId first_open_ = kNoPage;  // Pages with a free chunk form a ring.
  uint32_t page_count_ = 0;
  size_t free_chunks_ = 0;
  const BinId bin_;
  const PagePool::Urgency urgency_;
  const Tallies tallies_;
};

}  // namespace larder

#endif  // LARDER_CACHE_SLAB_CHUNK_POOL_H_

// The pages of item memory, and which of them are free.
//
// Pages are handed out lowest first and only below the limit, so that the resident part of the
// range stays dense and can lie on huge pages. No page at or above high_water() is in use.

#ifndef LARDER_CACHE_SLAB_PAGE_POOL_H_
#define LARDER_CACHE_SLAB_PAGE_POOL_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "cache/item/arena.h"
#include "larder/base/mapping.h"
#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"
#include "larder/cache/timeline.h"

namespace larder {

// Bins are numbered from 1.
using BinId = uint16_t;
inline constexpr BinId kNoBin = 0;
inline constexpr PageId kNoPage = std::numeric_limits<PageId>::max();

// Written under the lock of the owning bin. Only that bin can end its ownership, so whoever reads
// its id here while holding its lock may trust the rest.
struct Page {
  Link first_free;
  PageId next;  // Among the bin's pages that have a free chunk.
  PageId previous;
  uint32_t used_chunks;
  uint32_t carved_chunks;             // Those beyond have never been used, and hold no header.
  std::atomic<Tick> earliest_expiry;  // No listed item here expires before this.
  Relaxed<BinId> bin;
  bool draining;  // It takes no new items, and stays with its bin even when empty.
};

class PagePool {
 public:
  struct Memory {
    Mapping pages;
    Mapping table;
    Mapping in_use;  // A bit for each page.
  };
  static std::optional<Memory> Reserve(size_t bytes, size_t page_size);

  PagePool(Memory memory, size_t page_size);
  PagePool(const PagePool&) = delete;
  PagePool& operator=(const PagePool&) = delete;
  ~PagePool();

  const Arena& arena() const { return arena_; }
  Page& operator[](PageId id) const { return reinterpret_cast<Page*>(memory_.table.data())[id]; }

  // The last few free pages are held back for those who cannot wait for room to be made. When even
  // these are gone, they may take as many again above the limit.
  enum class Urgency : bool { kOrdinary, kUrgent };
  void HoldBack(size_t pages) { reserve_ = pages; }
  size_t reserve() const { return reserve_; }
  bool reserve_is_short() const { return available_ < reserve_; }

  std::optional<PageId> Take(Urgency urgency = Urgency::kOrdinary);
  void Give(PageId id);

  // Obtains the host's promise of memory for that many pages. For the thread that sets the limit.
  [[nodiscard]] bool Commit(size_t pages);
  // Pages in use above a lowered limit stay so until they are given back. A higher limit that
  // cannot be committed is ignored. One thread only.
  void SetLimit(size_t pages);
  // Returns a free page above the limit to the system, once all that share its system page are so.
  void Release(PageId id);
  void Populate() const { memory_.pages.Populate(limit_ * page_size_); }

  size_t capacity() const { return memory_.pages.size() / page_size_; }
  size_t limit() const { return limit_; }
  size_t available() const { return std::max(available_.get(), reserve_) - reserve_; }
  size_t in_use() const { return in_use_; }
  size_t high_water() const { return high_water_; }

 private:
  uint64_t& Word(size_t id) const REQUIRES(lock_) {
    return reinterpret_cast<uint64_t*>(memory_.in_use.data())[id / 64];
  }
  static uint64_t Bit(size_t id) { return uint64_t{1} << id % 64; }
  bool InUse(size_t id) const REQUIRES(lock_) { return (Word(id) & Bit(id)) != 0; }
  size_t CountFree(size_t begin, size_t end) const REQUIRES(lock_);

  Memory memory_;
  const size_t page_size_;
  const Arena arena_;
  size_t reserve_ = 0;

  alignas(kCacheLineSize) SpinLock lock_;
  size_t search_start_ GUARDED_BY(lock_) = 0;  // No page below is free.
  size_t most_ever_used_ GUARDED_BY(lock_) = 0;
  Relaxed<size_t> limit_ = 0;
  Relaxed<size_t> available_ = 0;  // Free and below the limit.
  Relaxed<size_t> in_use_ = 0;
  Relaxed<size_t> high_water_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_SLAB_PAGE_POOL_H_

// How items travel between the segments of a bin. This is S3-FIFO (Yang et al., SOSP 2023):
//
//   new ----> hot --unread--> cold --unread--> evicted, and remembered by the history
//              |read           |read
//              v               v
//   remembered ---------> warm --unread since its last pass--> evicted
//                          ^__|read
//
// A hit only raises a count in the item; the move happens when the item reaches the end of its
// list. Items in temp and noexp stay where they are. In flat mode all others are in cold.

#ifndef LARDER_CACHE_CORE_LOCKED_BIN_H_
#define LARDER_CACHE_CORE_LOCKED_BIN_H_

#include <cstddef>
#include <cstdint>

#include "cache/core/memory_budget.h"
#include "cache/core/slabs.h"
#include "cache/core/thread_context.h"
#include "cache/lru/queue_clocks.h"
#include "larder/cache/config.h"

namespace larder {

constexpr bool IsSetApart(Segment segment) {
  return segment == Segment::kTemp || segment == Segment::kNoExpiry;
}

// One thread's way to the LRU lists of all bins.
class Segments {
 public:
  Segments(ThreadContext& thread, const CacheConfig& config, Slabs& slabs, QueueClocks& clocks,
           const MemoryBudget& budget)
      : thread_(thread), config_(config), slabs_(slabs), clocks_(clocks), budget_(budget) {}

  // The segment for an item with this expiry. A proven one has shown that it is worth keeping.
  Segment Home(Tick expiry, bool proven) const;

  // Notes a read of an item, whose key the caller has locked.
  void RecordUse(Item& item);

  uint32_t newest_stamp(Queue queue) const {
    return clocks_[queue].load(std::memory_order_relaxed);
  }

 private:
  friend class LockedBin;

  void BumpInFlatList(Item& item);

  ThreadContext& thread_;
  const CacheConfig& config_;
  Slabs& slabs_;
  QueueClocks& clocks_;
  const MemoryBudget& budget_;
  ByQueue<size_t> unstamped_bytes_{};
};

// Applies the policy to one bin, for as long as it holds that bin's lock.
class SCOPED_CAPABILITY LockedBin {
 public:
  LockedBin(Segments& segments, Bin& bin) ACQUIRE(bin.lock);
  LockedBin(const LockedBin&) = delete;
  LockedBin& operator=(const LockedBin&) = delete;
  ~LockedBin() RELEASE();

  // Puts a detached item in a list, or moves a listed one to the newest end of one.
  void Admit(Item& item, Segment segment);
  void Move(Item& item, Segment segment);

  // The item next in line in `queue`, or null, and the stamps that have passed since it entered.
  Item* Oldest(Queue queue) const;
  uint32_t Age(const Item& item, Queue queue) const;
  size_t Bytes(Queue queue) const;

  // If the oldest item of a queue was read, moves it on and returns true.
  bool GiveSecondChance(Item& item);

  // Makes one move toward the segments' limits. False if none is needed.
  bool Rebalance();

 private:
  Stamp NextStamp(const Item& item, Segment segment);
  bool HotIsBrief() const;
  bool HotIsTooLarge() const;
  bool ExceedsShare(Segment segment, uint32_t percent) const;
  bool ExceedsAge(Segment segment, double factor) const;
  bool Demote(Segment segment);

  Segments& segments_;
  const ThreadContext& thread_;
  const CacheTuning& tuning_;
  Bin& bin_;
  SegmentedLru& lru_;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_LOCKED_BIN_H_

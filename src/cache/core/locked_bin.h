#ifndef LARDER_CACHE_CORE_LOCKED_BIN_H_
#define LARDER_CACHE_CORE_LOCKED_BIN_H_

#include <cstddef>
#include <cstdint>

#include "cache/core/segments.h"

namespace larder {

// Holds a bin's lock, and moves items among its lists.
class SCOPED_CAPABILITY LockedBin {
 public:
  LockedBin(Segments& segments, Bin& bin) ACQUIRE(bin.lock);
  LockedBin(const LockedBin&) = delete;
  LockedBin& operator=(const LockedBin&) = delete;
  ~LockedBin() RELEASE();

  // Each puts an item at the newest end of a list: a detached one, a listed one that is to count
  // as new, and a listed one whose move the statistics count.
  void Admit(Item& item, Segment segment);
  void Readmit(Item& item, Segment segment);
  void Move(Item& item, Segment segment);

  uint32_t Now(Segment segment) const { return segments_.clocks_.Now(segment); }

  // For the oldest item of a list: if it was read, moves it on and returns true.
  bool GiveSecondChance(Item& item);

  // Makes one move toward the limits that the operator has set. False if none is needed.
  bool Rebalance();
  // Moves on one item that eviction would soon have to pass over. False if there is none.
  bool PromoteAhead();

 private:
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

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

#ifndef LARDER_CACHE_CORE_SEGMENT_POLICY_H_
#define LARDER_CACHE_CORE_SEGMENT_POLICY_H_

#include <cstddef>
#include <cstdint>

#include "cache/core/engine.h"

namespace larder {

constexpr bool IsSetApart(Segment segment) {
  return segment == Segment::kTemp || segment == Segment::kNoExpiry;
}

// Applies the policy to one bin, for as long as it holds that bin's lock.
class SCOPED_CAPABILITY SegmentPolicy {
 public:
  SegmentPolicy(Context& context, Bin& bin) ACQUIRE(bin.lock);
  SegmentPolicy(const SegmentPolicy&) = delete;
  SegmentPolicy& operator=(const SegmentPolicy&) = delete;
  ~SegmentPolicy() RELEASE();

  // The segment for an item with this expiry. A proven one has shown that it is worth keeping.
  static Segment Home(const Context& context, Tick expiry, bool proven);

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

  Context& context_;
  const CacheTuning& tuning_;
  Bin& bin_;
  SegmentedLru& lru_;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_SEGMENT_POLICY_H_

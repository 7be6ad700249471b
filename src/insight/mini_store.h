// The items of a simulated cache: a hash table and lists, without keys, values or policy.
//
// An item is in exactly one hash chain and one list: that of its segment and size group. A slot
// without an item has `bytes` 0 and is in the free chain. Slots are first touched when needed.

#ifndef LARDER_INSIGHT_MINI_STORE_H_
#define LARDER_INSIGHT_MINI_STORE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/cache/item_view.h"

namespace larder {

class MiniItem {
 public:
  uint64_t hash() const { return hash_; }
  uint32_t bytes() const { return bytes_; }
  Segment segment() const { return segment_; }

  double entered = 0;   // Its list, on the user's clock.
  uint32_t expiry = 0;  // In the user's unit of time.
  uint8_t hits = 0;
  bool spared_refill = false;  // Its last read hit here, but missed in the real cache.
  bool reusable = false;       // It was a refill, or has been read since it was written.

 private:
  friend class MiniStore;
  using Link = uint32_t;
  static constexpr Link kNone = UINT32_MAX;

  Segment segment_ = Segment::kHot;
  uint64_t hash_ = 0;
  uint32_t bytes_ = 0;
  Link next_in_chain_ = kNone;
  Link older_ = kNone;
  Link newer_ = kNone;
};

// Not thread-safe. Items never move. Segments are hot, warm and cold only.
class MiniStore {
 public:
  explicit MiniStore(size_t slots);

  MiniItem* Find(uint64_t hash);

  // Requires a free slot, and that `bytes` is not 0.
  MiniItem& Insert(uint64_t hash, uint32_t bytes, Segment segment);
  void MoveToNewest(MiniItem& item, uint32_t bytes, Segment segment);
  void Erase(MiniItem& item);
  void EraseIf(FunctionRef<bool(const MiniItem&)> condition);

  // Visits the oldest item of each of the segment's lists.
  void ForEachOldest(Segment segment, FunctionRef<void(MiniItem&)> visit);
  // For the user to note when an item last came into this item's list from outside.
  double& last_entry(const MiniItem& item) { return ListOf(item).last_entry; }

  uint64_t bytes(Segment segment) const { return segments_[Index(segment)].bytes; }
  uint64_t bytes() const {
    return bytes(Segment::kHot) + bytes(Segment::kWarm) + bytes(Segment::kCold);
  }
  size_t size() const { return size_; }
  size_t slots() const { return chains_.size(); }

 private:
  using Link = MiniItem::Link;
  static constexpr Link kNone = MiniItem::kNone;

  struct List {
    Link oldest = kNone;
    Link newest = kNone;
    double last_entry = 0;
  };
  // A size group spans a factor of two, and stands for several slab classes.
  struct Lists {
    std::array<List, 33> by_size_group;
    uint64_t bytes = 0;
  };

  static size_t Index(Segment segment) { return static_cast<size_t>(segment); }
  Link LinkTo(const MiniItem& item) const { return static_cast<Link>(&item - items_.data()); }
  // By the high half of the hash: the low half is small in every sampled key.
  Link& ChainOf(uint64_t hash) { return chains_[(hash >> 32) * chains_.size() >> 32]; }
  List& ListOf(const MiniItem& item);

  void Enqueue(MiniItem& item, uint32_t bytes, Segment segment);
  void Dequeue(const MiniItem& item);

  std::vector<MiniItem> items_;
  std::vector<Link> chains_;
  std::array<Lists, 3> segments_;
  Link free_ = kNone;
  size_t size_ = 0;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_MINI_STORE_H_

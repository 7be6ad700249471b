#ifndef LARDER_CACHE_LRU_SEGMENTED_LRU_H_
#define LARDER_CACHE_LRU_SEGMENTED_LRU_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "cache/item/arena.h"
#include "cache/item/item.h"
#include "larder/cache/item_view.h"

namespace larder {

// The lists of one bin's items, one for each Segment. It holds no policy. Not thread-safe.
class SegmentedLru {
 public:
  SegmentedLru(const Arena& arena, uint32_t chunk_size) : arena_(arena), chunk_size_(chunk_size) {}

  void PushNewest(Item& item, Segment segment, uint32_t now) {
    List& list = ListOf(segment);
    list.last_push = list.last_entry = now;
    const Link link = arena_.LinkTo(&item);
    item.set_segment(segment, static_cast<Stamp>(now));
    const Link previous = std::exchange(list.newest, link);
    item.SetLinks(previous, kNoLink);
    PointForward(list, previous, link);
    ++list.count;
    list.bytes += Weight(item);
  }

  // The item's state is left for the caller to set, so that a reader who holds only the stripe
  // lock never sees an item between two lists.
  void Remove(const Item& item) {
    List& list = ListOf(item.segment());
    const Link previous = item.previous();
    const Link next = item.next();
    PointForward(list, previous, next);
    PointBack(list, next, previous);
    --list.count;
    list.bytes -= Weight(item);
  }

  void MoveToNewest(Item& item, Segment segment, uint32_t now) {
    const uint32_t last_entry = item.segment() == segment ? ListOf(segment).last_entry : now;
    Remove(item);
    PushNewest(item, segment, now);
    ListOf(segment).last_entry = last_entry;
  }

  // Points the neighbours of an item at `copy`, which has its links.
  void Relocate(const Item& copy) {
    List& list = ListOf(copy.segment());
    PointForward(list, copy.previous(), arena_.LinkTo(&copy));
    PointBack(list, copy.next(), arena_.LinkTo(&copy));
  }

  Item* oldest(Segment segment) const { return arena_.AtOrNull<Item>(ListOf(segment).oldest); }
  Item* Newer(const Item& item) const { return arena_.AtOrNull<Item>(item.next()); }
  size_t count(Segment segment) const { return ListOf(segment).count; }
  size_t total_count() const {
    size_t total = 0;
    for (const List& list : lists_) total += list.count;
    return total;
  }
  size_t bytes(Segment segment) const { return ListOf(segment).bytes; }
  size_t total_bytes() const {
    size_t total = 0;
    for (const List& list : lists_) total += list.bytes;
    return total;
  }

  // The stamps that have passed since the item entered its list. Counting from the list's last push
  // keeps this right however long the list has been idle, although the item's own stamp wraps.
  uint32_t Age(const Item& item, uint32_t now) const {
    const uint32_t last_push = ListOf(item.segment()).last_push;
    return now - last_push + ((last_push - item.stamp()) & kStampMask);
  }
  uint32_t IdleTime(Segment segment, uint32_t now) const {
    return now - ListOf(segment).last_entry;
  }

  // The memory that evicting the item would free, near enough.
  size_t Weight(const Item& item) const { return item.large() ? item.shape().size() : chunk_size_; }

 private:
  struct List {
    Link oldest = kNoLink;
    Link newest = kNoLink;
    size_t count = 0;
    size_t bytes = 0;
    uint32_t last_push = 0;
    uint32_t last_entry = 0;  // Of an item that was not in this list before.
  };

  List& ListOf(Segment segment) { return lists_[static_cast<size_t>(segment)]; }
  const List& ListOf(Segment segment) const { return lists_[static_cast<size_t>(segment)]; }

  void PointForward(List& list, Link from, Link to) {
    if (from == kNoLink) {
      list.oldest = to;
    } else {
      arena_.At<Item>(from).set_next(to);
    }
  }
  void PointBack(List& list, Link from, Link to) {
    if (from == kNoLink) {
      list.newest = to;
    } else {
      arena_.At<Item>(from).set_previous(to);
    }
  }

  const Arena arena_;
  const uint32_t chunk_size_;
  std::array<List, kSegmentCount> lists_;
};

}  // namespace larder

#endif  // LARDER_CACHE_LRU_SEGMENTED_LRU_H_

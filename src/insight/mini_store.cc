#include "insight/mini_store.h"

#include <bit>
#include <utility>

namespace larder {

static_assert(sizeof(MiniItem) == 40, "The items are most of this part's memory");

MiniStore::MiniStore(size_t slots) : chains_(slots, kNone) { items_.reserve(slots); }

MiniItem* MiniStore::Find(uint64_t hash) {
  for (Link link = ChainOf(hash); link != kNone; link = items_[link].next_in_chain_) {
    if (items_[link].hash_ == hash) return &items_[link];
  }
  return nullptr;
}

MiniItem& MiniStore::Insert(uint64_t hash, uint32_t bytes, Segment segment) {
  MiniItem& item = free_ == kNone ? items_.emplace_back() : items_[free_];
  free_ = item.next_in_chain_;
  item = {};
  item.hash_ = hash;
  item.next_in_chain_ = std::exchange(ChainOf(hash), LinkTo(item));
  Enqueue(item, bytes, segment);
  ++size_;
  return item;
}

void MiniStore::MoveToNewest(MiniItem& item, uint32_t bytes, Segment segment) {
  Dequeue(item);
  Enqueue(item, bytes, segment);
}

void MiniStore::Erase(MiniItem& item) {
  Dequeue(item);
  Link* link = &ChainOf(item.hash_);
  while (*link != LinkTo(item)) link = &items_[*link].next_in_chain_;
  *link = item.next_in_chain_;
  item.next_in_chain_ = std::exchange(free_, LinkTo(item));
  item.bytes_ = 0;
  --size_;
}

void MiniStore::EraseIf(FunctionRef<bool(const MiniItem&)> condition) {
  for (MiniItem& item : items_) {
    if (item.bytes_ != 0 && condition(item)) Erase(item);
  }
}

void MiniStore::ForEachOldest(Segment segment, FunctionRef<void(MiniItem&)> visit) {
  for (const List& list : segments_[Index(segment)].by_size_group) {
    if (list.oldest != kNone) visit(items_[list.oldest]);
  }
}

MiniStore::List& MiniStore::ListOf(const MiniItem& item) {
  return segments_[Index(item.segment_)].by_size_group[std::bit_width(item.bytes_)];
}

void MiniStore::Enqueue(MiniItem& item, uint32_t bytes, Segment segment) {
  item.bytes_ = bytes;
  item.segment_ = segment;
  List& to = ListOf(item);
  item.older_ = to.newest;
  item.newer_ = kNone;
  (to.newest == kNone ? to.oldest : items_[to.newest].newer_) = LinkTo(item);
  to.newest = LinkTo(item);
  segments_[Index(segment)].bytes += bytes;
}

void MiniStore::Dequeue(const MiniItem& item) {
  List& from = ListOf(item);
  (item.older_ == kNone ? from.oldest : items_[item.older_].newer_) = item.newer_;
  (item.newer_ == kNone ? from.newest : items_[item.newer_].older_) = item.older_;
  segments_[Index(item.segment_)].bytes -= item.bytes_;
}

}  // namespace larder

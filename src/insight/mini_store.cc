#include "insight/mini_store.h"

#include <utility>

namespace larder {

static_assert(sizeof(MiniItem) == 24, "The items are most of this part's memory");

MiniStore::MiniStore(size_t slots) : chains_(slots, kNone) { items_.reserve(slots); }

MiniItem* MiniStore::Find(uint64_t hash) {
  for (Link link = ChainOf(hash); link != kNone; link = items_[link].next_in_chain_) {
    if (items_[link].hash_ == hash) return &items_[link];
  }
  return nullptr;
}

MiniItem& MiniStore::Insert(uint64_t hash, uint32_t bytes, MiniQueue queue) {
  MiniItem& item = free_ == kNone ? items_.emplace_back() : items_[free_];
  free_ = item.next_in_chain_;
  item = {};
  item.hash_ = hash;
  item.bytes_ = bytes;
  item.next_in_chain_ = std::exchange(ChainOf(hash), LinkTo(item));
  Enqueue(item, queue);
  ++size_;
  return item;
}

void MiniStore::Resize(MiniItem& item, uint32_t bytes) {
  Queue& queue = queues_[Index(item.queue_)];
  queue.bytes = queue.bytes - item.bytes_ + bytes;
  item.bytes_ = bytes;
}

void MiniStore::MoveToNewest(MiniItem& item, MiniQueue queue) {
  Dequeue(item);
  Enqueue(item, queue);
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

void MiniStore::Enqueue(MiniItem& item, MiniQueue queue) {
  Queue& to = queues_[Index(queue)];
  item.queue_ = queue;
  item.older_ = to.newest;
  item.newer_ = kNone;
  (to.newest == kNone ? to.oldest : items_[to.newest].newer_) = LinkTo(item);
  to.newest = LinkTo(item);
  to.bytes += item.bytes_;
}

void MiniStore::Dequeue(const MiniItem& item) {
  Queue& from = queues_[Index(item.queue_)];
  (item.older_ == kNone ? from.oldest : items_[item.older_].newer_) = item.newer_;
  (item.newer_ == kNone ? from.newest : items_[item.newer_].older_) = item.older_;
  from.bytes -= item.bytes_;
}

}  // namespace larder

// The items of a simulated cache: a hash table and two queues, without keys, values or policy.
//
// An item is in exactly one hash chain and one queue. A slot without an item has `bytes` 0 and is
// in the free chain. Slots are first touched when they are first needed.

#ifndef LARDER_INSIGHT_MINI_STORE_H_
#define LARDER_INSIGHT_MINI_STORE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "larder/base/function_ref.h"

namespace larder {

enum class MiniQueue : uint8_t { kProbation, kWarm };

class MiniItem {
 public:
  uint64_t hash() const { return hash_; }

  uint32_t expiry = 0;  // In the policy's unit of time.
  uint8_t hits : 2 = 0;
  bool spared_refill : 1 = false;  // Its last read hit here, but missed in the real cache.

 private:
  friend class MiniStore;
  using Link = uint16_t;
  static constexpr Link kNone = UINT16_MAX;

  MiniQueue queue_ = MiniQueue::kProbation;
  Link next_in_chain_ = kNone;
  uint64_t hash_ = 0;
  uint32_t bytes_ = 0;
  Link older_ = kNone;
  Link newer_ = kNone;
};

// Not thread-safe. Items never move.
class MiniStore {
 public:
  // At most 65,535.
  explicit MiniStore(size_t slots);

  MiniItem* Find(uint64_t hash);

  // Requires a free slot, and that `bytes` is not 0.
  MiniItem& Insert(uint64_t hash, uint32_t bytes, MiniQueue queue);
  void Resize(MiniItem& item, uint32_t bytes);
  void MoveToNewest(MiniItem& item, MiniQueue queue);
  void Erase(MiniItem& item);
  void EraseIf(FunctionRef<bool(const MiniItem&)> condition);

  // Requires that the queue is not empty.
  MiniItem& oldest(MiniQueue queue) { return items_[queues_[Index(queue)].oldest]; }

  uint64_t bytes(MiniQueue queue) const { return queues_[Index(queue)].bytes; }
  uint64_t bytes() const { return bytes(MiniQueue::kProbation) + bytes(MiniQueue::kWarm); }
  size_t size() const { return size_; }
  size_t slots() const { return chains_.size(); }

 private:
  using Link = MiniItem::Link;
  static constexpr Link kNone = MiniItem::kNone;

  struct Queue {
    Link oldest = kNone;
    Link newest = kNone;
    uint64_t bytes = 0;
  };

  static size_t Index(MiniQueue queue) { return static_cast<size_t>(queue); }
  Link LinkTo(const MiniItem& item) const { return static_cast<Link>(&item - items_.data()); }
  // By the high half of the hash: the low half is small in every sampled key.
  Link& ChainOf(uint64_t hash) { return chains_[(hash >> 32) * chains_.size() >> 32]; }

  void Enqueue(MiniItem& item, MiniQueue queue);
  void Dequeue(const MiniItem& item);

  std::vector<MiniItem> items_;
  std::vector<Link> chains_;
  std::array<Queue, 2> queues_;
  Link free_ = kNone;
  size_t size_ = 0;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_MINI_STORE_H_

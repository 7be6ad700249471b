// One size of the index's table, and the chains in it.
//
// Every bucket of a chain but the last is full, and only a first bucket can be empty.

#ifndef LARDER_CACHE_INDEX_BUCKET_TABLE_H_
#define LARDER_CACHE_INDEX_BUCKET_TABLE_H_

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "cache/index/bucket.h"
#include "larder/base/mapping.h"

namespace larder {

// Key locks are striped by the top bits of the hash, so a chain lies in one stripe at every size.
inline constexpr int kStripeBits = 9;
inline constexpr size_t kStripeCount = size_t{1} << kStripeBits;
inline size_t StripeOf(uint64_t hash) { return hash >> (64 - kStripeBits); }

// 2^bits first buckets, followed by overflow buckets that take memory only once they are used.
class BucketTable {
 public:
  // Null if the host refuses the memory. A table that is never to be resized may be given a large
  // `extra_allowance`, which is committed only as it is used.
  static std::unique_ptr<BucketTable> Create(int bits, size_t overflow_allowance,
                                             size_t extra_allowance = 0);

  BucketTable(Mapping memory, int bits, size_t overflow_allowance);

  size_t chain_count() const { return size_t{1} << (64 - hash_shift_); }
  Bucket& operator[](size_t index) const {
    return reinterpret_cast<Bucket*>(memory_.data())[index];
  }
  Bucket& FirstBucketFor(uint64_t hash) const { return (*this)[hash >> hash_shift_]; }

  size_t overflow_used() const { return overflow_used_.load(std::memory_order_relaxed); }
  // The allowance is for new keys. Beyond it is room for all that a smaller table can bring.
  bool MakeRoomInOverflow();

  // These three need the stripe's lock.
  bool HasFreeOverflow(size_t stripe) const { return free_overflow_[stripe] != 0; }
  uint32_t TakeOverflow(size_t stripe);
  void GiveOverflow(size_t stripe, uint32_t index);

  // Whether a larger table may bring a chain of this size, while every stripe adds a bucket.
  bool HasRoomFor(size_t links) const {
    return overflow_used() + links / Bucket::kSlots + kStripeCount <= 2 * overflow_allowance_;
  }

  // Each returns the memory of buckets that are out of use. A retired table can be used anew, if
  // each chain is cleared first.
  void ReleaseChains(size_t begin, size_t end) const;
  void Retire();

 private:
  Mapping memory_;
  const int hash_shift_;
  const size_t overflow_allowance_;
  alignas(kCacheLineSize) std::atomic<uint32_t> overflow_used_ = 0;
  std::array<uint32_t, kStripeCount> free_overflow_{};
};

// The links of all keys whose hashes start alike. Its user holds the stripe's lock.
class Chain {
 public:
  Chain(BucketTable& table, Bucket& first, size_t stripe)
      : table_(&table), first_(&first), stripe_(stripe) {}

  const Bucket& first() const { return *first_; }
  bool empty() const { return first_->size() == 0; }
  uint32_t generation() const { return first_->generation(); }
  void set_generation(uint32_t generation) { first_->set_generation(generation); }

  Bucket* After(const Bucket& bucket) const {
    return bucket.overflow() == 0 ? nullptr : &(*table_)[bucket.overflow()];
  }

  // Where a link lies, until the chain changes.
  struct Slot {
    Bucket* bucket = nullptr;
    unsigned index = 0;

    Link link() const { return bucket->link(index); }
  };

  // The first link with the hash's tag that `accept` likes. Its bucket is null if there is none.
  template <typename Accept>
  Slot Find(uint64_t hash, const Accept& accept) const {
    for (Bucket* bucket = first_; bucket != nullptr; bucket = After(*bucket)) {
      unsigned slots = bucket->SlotsTagged(static_cast<uint8_t>(hash));
      for (; slots != 0; slots &= slots - 1) {
        const Slot slot{bucket, static_cast<unsigned>(std::countr_zero(slots))};
        if (accept(slot.link())) return slot;
      }
    }
    return {};
  }
  // The chain must hold the link.
  Slot SlotOf(Link link) const;

  // Visits the links from last to first, which lets `visit` erase the one that it is given.
  template <typename Visit>
  void ForEach(const Visit& visit) const {
    for (size_t position = size(); position-- > 0;) visit(LinkAt(position));
  }

  size_t size() const;
  void Clear();

  bool CanInsert() const;
  // Returns whether the table's overflow area grew.
  bool Insert(uint64_t hash, Link link);
  void InsertAllOf(const Chain& other);

  void Erase(Slot hole);

 private:
  Link LinkAt(size_t position) const;
  Bucket& Last() const;

  BucketTable* table_;
  Bucket* first_;
  size_t stripe_;
};

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_BUCKET_TABLE_H_

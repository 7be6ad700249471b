// The hash table from keys to items, and the locks of the keys.
//
// It doubles chain by chain, in order, and halves in the opposite order: chains below a cursor are
// in the larger table. The cursor passes a chain only under that chain's stripe lock, so a holder
// of the lock always finds a key where Locate says. A table that is out of use keeps its addresses,
// so that prefetching needs no lock.

#ifndef LARDER_CACHE_INDEX_INDEX_H_
#define LARDER_CACHE_INDEX_INDEX_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "cache/index/bucket_table.h"
#include "cache/index/key_hasher.h"
#include "cache/item/arena.h"
#include "larder/base/mutex.h"
#include "larder/base/prefetch.h"

namespace larder {

struct alignas(kCacheLineSize) Stripe {
  SpinLock lock;
  // The rest of a block of CAS values, under the lock. Blocks rise, so each key's values do.
  uint64_t next_cas = 0;
  uint64_t cas_block_end = 0;
};

class Index {
 public:
  // memcached's figures count 8-byte slots, of which a bucket is as large as 2^3.
  static constexpr int kSlotBitsPerChain = 3;

  // Without growth, the table is made to hold `max_items` in long chains. Null on failure.
  static std::unique_ptr<BucketTable> FirstTable(int hash_power, bool grows, size_t max_items);

  Index(std::unique_ptr<BucketTable> first_table, const Arena& arena, uint64_t hash_seed);

  uint64_t Hash(std::string_view key) const { return hasher_(key); }

  Stripe& StripeFor(uint64_t hash) { return stripes_[StripeOf(hash)]; }

  Chain Locate(uint64_t hash) const {
    BucketTable* table = only_table_.load(std::memory_order_acquire);
    if (table == nullptr) [[unlikely]]
      table = tables_[BitsFor(hash)].get();
    return {*table, table->FirstBucketFor(hash), StripeOf(hash)};
  }

  // Whether no lower hash is in the same chain. Needs the stripe's lock.
  bool StartsChain(uint64_t hash) const { return hash << BitsFor(hash) == 0; }
  // The lowest hash of the next chain, or nothing after the last. Needs the stripe's lock.
  std::optional<uint64_t> NextChain(uint64_t hash) const;

  const Bucket& PrefetchBucket(uint64_t hash) const {
    const Bucket& bucket = Locate(hash).first();
    Prefetch(&bucket);
    PrefetchForWriting(&stripes_[StripeOf(hash)]);
    return bucket;
  }
  // For a hash whose bucket was prefetched a while ago.
  void PrefetchOverflow(uint64_t hash) const {
    const Chain chain = Locate(hash);
    if (const Bucket* second = chain.After(chain.first())) Prefetch(second);
  }
  // Prefetches the items of a bucket that may have this hash, and returns the first's slot.
  std::optional<unsigned> PrefetchMatch(const Bucket& bucket, uint64_t hash) const;
  // The same for the hash's first overflow bucket. False if the chain has no such item.
  bool PrefetchMatchInOverflow(uint64_t hash) const;
  void PrefetchAllKeys(const Chain& chain) const;

  // Each does nothing during a resizing. The first fails if there is no address space for it.
  bool StartGrowth();
  void StartShrinking();
  // Moves up to `chains` chains. Returns at once if another thread is doing so. False if it has to
  // wait for items to leave.
  bool Resize(size_t chains);

  bool growing() const { return (progress_.load() & kGrowing) != 0; }
  bool resizing() const { return (progress_.load() & (kGrowing | kShrinking)) != 0; }
  bool can_shrink() const { return CurrentBits() > first_bits_; }
  bool can_grow() const { return CurrentBits() < kMaxBits; }
  int hash_power() const { return CurrentBits() + (growing() ? 1 : 0) + kSlotBitsPerChain; }
  size_t chain_count() const { return size_t{1} << CurrentBits(); }
  // Overflow buckets for each chain: a cheap measure of how full the table is.
  double overflow_ratio() const;
  size_t resident_bytes() const;

 private:
  static constexpr int kMaxBits = 29;

  // `progress_` holds the bits of the current table (the smaller of two), the direction, and the
  // cursor.
  static constexpr int kBitsShift = 56;
  static constexpr uint64_t kGrowing = uint64_t{1} << 55;
  static constexpr uint64_t kShrinking = uint64_t{1} << 54;
  static constexpr uint64_t kCursorMask = UINT32_MAX;

  int CurrentBits() const { return static_cast<int>(progress_.load() >> kBitsShift); }
  int BitsFor(uint64_t hash) const {
    const uint64_t progress = progress_.load(std::memory_order_acquire);
    const auto bits = static_cast<int>(progress >> kBitsShift);
    return hash >> (64 - bits) < (progress & kCursorMask) ? bits + 1 : bits;
  }
  void PrefetchItem(Link link) const;
  void SettleOn(int bits);
  void Grow(size_t chains) REQUIRES(resize_mutex_);
  bool Shrink(size_t chains) REQUIRES(resize_mutex_);
  void Split(int bits, size_t chain_number) REQUIRES(resize_mutex_);
  bool Merge(int bits, size_t chain_number) REQUIRES(resize_mutex_);

  const Arena arena_;
  const int first_bits_;
  std::atomic<uint64_t> progress_;
  // Null from before the first chain moves to after the last.
  std::atomic<BucketTable*> only_table_;
  std::array<std::unique_ptr<BucketTable>, kMaxBits + 1> tables_;  // By bits.
  const KeyHasher hasher_;
  alignas(kCacheLineSize) Mutex resize_mutex_;
  std::array<Stripe, kStripeCount> stripes_;
};

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_INDEX_H_

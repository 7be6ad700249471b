#include "cache/index/index.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "cache/item/item.h"
#include "larder/base/prefetch.h"

namespace larder {
namespace {

// Room for 40 keys in the average chain, where the table doubles by 12.
constexpr size_t kOverflowPerChain = 3;

constexpr size_t kChainsPerHugePage = kHugePageSize / sizeof(Bucket);

}  // namespace

std::unique_ptr<BucketTable> Index::FirstTable(int hash_power, bool grows, size_t max_items) {
  const int bits = std::clamp(hash_power - kSlotBitsPerChain, kStripeBits, kMaxBits);
  const size_t for_all_items = std::min(max_items / Bucket::kSlots, size_t{1} << 30);
  return BucketTable::Create(bits, kOverflowPerChain << bits, grows ? 0 : for_all_items);
}

Index::Index(std::unique_ptr<BucketTable> first_table, const Arena& arena, uint64_t hash_seed)
    : arena_(arena), first_bits_(std::countr_zero(first_table->chain_count())), hasher_(hash_seed) {
  tables_[first_bits_] = std::move(first_table);
  SettleOn(first_bits_);
}

void Index::SettleOn(int bits) {
  progress_ = static_cast<uint64_t>(bits) << kBitsShift;
  only_table_ = tables_[bits].get();
}

std::optional<uint64_t> Index::NextChain(uint64_t hash) const {
  const uint64_t next = (hash | ~uint64_t{0} >> BitsFor(hash)) + 1;
  return next == 0 ? std::nullopt : std::optional(next);
}

bool Index::PrefetchMatchInOverflow(uint64_t hash) const {
  const Chain chain = Locate(hash);
  const Bucket* const second = chain.After(chain.first());
  // No further: without the lock, links may lead in circles.
  return second != nullptr && (PrefetchMatch(*second, hash) || second->overflow() != 0);
}

std::optional<unsigned> Index::PrefetchMatch(const Bucket& bucket, uint64_t hash) const {
  unsigned slots = bucket.GuessSlotsTagged(static_cast<uint8_t>(hash));
  if (slots == 0) return std::nullopt;
  const auto first = static_cast<unsigned>(std::countr_zero(slots));
  PrefetchItem(bucket.link(first));
  while ((slots &= slots - 1) != 0) [[unlikely]] {
      PrefetchItem(bucket.link(static_cast<unsigned>(std::countr_zero(slots))));
    }
  return first;
}

void Index::PrefetchItem(Link link) const {
  const void* const item = arena_.ToPrefetch(link);  // Without the lock it may be any link.
  PrefetchItemKey(item);
  PrefetchRestOfItem(item);
}

void Index::PrefetchAllKeys(const Chain& chain) const {
  const Bucket& bucket = chain.first();
  for (unsigned slot = 0, size = bucket.size(); slot < size; ++slot) {
    PrefetchItemKey(arena_.ToPrefetch(bucket.link(slot)));
  }
  Prefetch(chain.After(bucket));
}

bool Index::StartGrowth() {
  const LockGuard guard(resize_mutex_);
  if (resizing() || !can_grow()) return true;
  const int bits = CurrentBits() + 1;
  if (tables_[bits] == nullptr)
    tables_[bits] = BucketTable::Create(bits, kOverflowPerChain << bits);
  if (tables_[bits] == nullptr) return false;
  only_table_ = nullptr;
  progress_ |= kGrowing;
  return true;
}

void Index::StartShrinking() {
  const LockGuard guard(resize_mutex_);
  if (resizing() || !can_shrink()) return;
  const int bits = CurrentBits() - 1;
  only_table_ = nullptr;
  progress_ = static_cast<uint64_t>(bits) << kBitsShift | kShrinking | tables_[bits]->chain_count();
}

bool Index::Resize(size_t chains) {
  if (!resize_mutex_.TryLock()) return true;
  const LockGuard guard(resize_mutex_, std::adopt_lock);
  if ((progress_ & kShrinking) != 0) return Shrink(chains);
  if (growing()) Grow(chains);
  return true;
}

void Index::Grow(size_t chains) {
  const int bits = CurrentBits();
  BucketTable& old_table = *tables_[bits];
  const size_t begin = progress_ & kCursorMask;
  const size_t end = std::min(begin + chains, old_table.chain_count());
  for (size_t number = begin; number < end; ++number) {
    PrefetchAllKeys(Locate((number + 2) << (64 - bits)));
    Split(bits, number);
  }

  if (end == old_table.chain_count()) {
    SettleOn(bits + 1);
    old_table.Retire();
  } else {
    old_table.ReleaseChains(RoundDown(begin, kChainsPerHugePage),
                            RoundDown(end, kChainsPerHugePage));
  }
}

bool Index::Shrink(size_t chains) {
  const int bits = CurrentBits();
  BucketTable& old_table = *tables_[bits + 1];
  const size_t end = progress_ & kCursorMask;
  size_t cursor = end;
  while (cursor > 0 && end - cursor < chains && Merge(bits, cursor - 1)) --cursor;

  if (cursor == 0) {
    SettleOn(bits);
    old_table.Retire();
  } else {
    const size_t unreleased =
        std::min(RoundUp(2 * end, kChainsPerHugePage), old_table.chain_count());
    old_table.ReleaseChains(std::min(RoundUp(2 * cursor, kChainsPerHugePage), unreleased),
                            unreleased);
  }
  return cursor < end;
}

void Index::Split(int bits, size_t chain_number) {
  const uint64_t first_hash = chain_number << (64 - bits);
  BucketTable& table = *tables_[bits + 1];
  std::array halves = {Chain(table, table[2 * chain_number], StripeOf(first_hash)),
                       Chain(table, table[2 * chain_number + 1], StripeOf(first_hash))};
  // The first write may fault a huge page in, which is too slow to do under the lock.
  for (Chain& half : halves) half.Clear();

  const LockGuard guard(StripeFor(first_hash).lock);
  const Chain old_chain = Locate(first_hash);
  for (Chain& half : halves) half.set_generation(old_chain.generation());
  old_chain.ForEach([&](Link link) {
    const uint64_t hash = hasher_(arena_.At<Item>(link).key());
    halves[hash >> (63 - bits) & 1].Insert(hash, link);
  });
  progress_.fetch_add(1, std::memory_order_release);
}

bool Index::Merge(int bits, size_t chain_number) {
  const uint64_t first_hash = chain_number << (64 - bits);
  BucketTable& table = *tables_[bits];
  Chain whole(table, table[chain_number], StripeOf(first_hash));
  whole.Clear();

  const LockGuard guard(StripeFor(first_hash).lock);
  const Chain low = Locate(first_hash);
  const Chain high = Locate(first_hash | uint64_t{1} << (63 - bits));
  // Flushed items must not share a chain with live ones.
  if (!low.empty() && !high.empty() && low.generation() != high.generation()) return false;
  if (!table.HasRoomFor(low.size() + high.size())) return false;
  whole.set_generation(low.empty() ? high.generation() : low.generation());
  whole.InsertAllOf(low);
  whole.InsertAllOf(high);
  progress_.fetch_sub(1, std::memory_order_release);
  return true;
}

double Index::overflow_ratio() const {
  const BucketTable& table = *tables_[CurrentBits()];
  return static_cast<double>(table.overflow_used()) / static_cast<double>(table.chain_count());
}

size_t Index::resident_bytes() const {
  const uint64_t progress = progress_.load();
  const size_t bits = progress >> kBitsShift;
  size_t buckets = tables_[bits]->chain_count() + tables_[bits]->overflow_used();
  if ((progress & (kGrowing | kShrinking)) != 0) {
    // Each chain below the cursor is two.
    buckets += (progress & kCursorMask) + tables_[bits + 1]->overflow_used();
    // At the cursor, each table has a huge page that is only partly in use.
    if (tables_[bits]->chain_count() > kChainsPerHugePage) buckets += 2 * kChainsPerHugePage;
  }
  return buckets * sizeof(Bucket);
}

}  // namespace larder

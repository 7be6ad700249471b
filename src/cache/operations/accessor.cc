// The operations that only read, and what all operations share.

#include "larder/cache/accessor.h"

#include <bit>

#include "cache/core/locked_chain.h"
#include "cache/core/segment_policy.h"
#include "larder/base/inlining.h"
#include "larder/cache/cache.h"

namespace larder {
namespace {

constexpr uint32_t kFlatBumpIntervalSeconds = 60;
constexpr size_t kChainsPerScan = 4;

CacheCounter HitsTo(Segment segment) {
  return static_cast<CacheCounter>(static_cast<int>(CacheCounter::kHitsToHot) +
                                   static_cast<int>(segment));
}

MissCause CauseOfMiss(const LockedChain& chain) {
  if (!chain.found_dead()) return MissCause::kAbsent;
  return chain.found_dead() == Departure::kExpired ? MissCause::kExpired : MissCause::kFlushed;
}

void CountMiss(const Context& context, bool touches) {
  context.Count(kNoClass, touches ? CacheCounter::kTouchMisses : CacheCounter::kGetMisses);
  if (context.last_miss == MissCause::kExpired) context.Count(kNoClass, CacheCounter::kGetExpired);
  if (context.last_miss == MissCause::kFlushed) context.Count(kNoClass, CacheCounter::kGetFlushed);
}

void BumpInFlatList(Context& context, Item& item) {
  if (SecondsSince(item.last_access(), context.now) < kFlatBumpIntervalSeconds) return;
  item.set_last_access(context.now);
  SegmentPolicy policy(context, context.engine.slabs.BinOf(item));
  if (item.segment() == Segment::kCold) policy.Move(item, Segment::kCold);
}

// Writes only what changes, so that readers of one hot item can share its cache line.
void RecordUse(Context& context, Item& item) {
  if (!item.fetched()) item.set_fetched(true);
  if (!context.engine.config.tuning.segmented) [[unlikely]] {
    BumpInFlatList(context, item);
    return;
  }
  if (const uint8_t hits = item.hits(); hits < Item::kMaxHits) item.set_hits(hits + 1);
  if (item.last_access() != context.now) item.set_last_access(context.now);
}

bool TryToWin(Item& item, const FetchOptions& options) {
  ItemMarks marks = item.marks();
  const Tick expiry =
      options.recache_sees_new_expiry ? options.new_expiry.value_or(item.expiry()) : item.expiry();
  if (marks.win_sent || !(marks.stale || expiry < options.recache_before)) return false;
  marks.win_sent = true;
  item.set_marks(marks);
  return true;
}

}  // namespace

Accessor::Accessor(Cache& cache) : context_(std::make_unique<Context>(*cache.engine_)) {}

Accessor::~Accessor() = default;

void Accessor::ReadClock() { context_->ReadClock(); }

Tick Accessor::now() const { return context_->now; }

HashedKey Accessor::Hash(std::string_view key) const { return {key, context_->engine.hash(key)}; }

void Accessor::PrefetchBucket(uint64_t hash, bool will_store) const {
  context_->engine.index.PrefetchBucket(hash);
  if (will_store) context_->engine.history.Prefetch(hash);
}

HOT_PATH void Accessor::PrefetchItems(std::span<const uint64_t> hashes) const {
  const Index& index = context_->engine.index;
  uint64_t unfinished = 0;  // A bit for each of the first 64 hashes, which is more than a batch.
  for (size_t i = 0; i < hashes.size(); ++i) {
    if (!index.PrefetchMatch(hashes[i]) && i < 64) unfinished |= uint64_t{1} << i;
  }
  for (; unfinished != 0; unfinished &= unfinished - 1) {
    index.PrefetchMatchInOverflow(hashes[static_cast<size_t>(std::countr_zero(unfinished))]);
  }
}

HOT_PATH bool Accessor::Fetch(const HashedKey& key, const FetchOptions& options,
                              FunctionRef<void(const ItemView&, bool)> on_hit) {
  Context& context = *context_;
  LockedChain chain(context, key, LockedChain::Scope::kKeyOnly);
  Item* const item = chain.item();
  const bool touches = options.new_expiry.has_value();
  if (item == nullptr) {
    context.last_miss = CauseOfMiss(chain);
    CountMiss(context, touches);
    return false;
  }
  const ItemView view = context.engine.slabs.View(*item);
  context.Count(view.class_id, touches ? CacheCounter::kTouchHits : HitsTo(view.segment));
  on_hit(view, options.may_win && TryToWin(*item, options));
  if (options.counts_as_use) RecordUse(context, *item);
  if (options.new_expiry) chain.ChangeExpiry(*item, *options.new_expiry);
  return true;
}

bool Accessor::Inspect(const HashedKey& key, FunctionRef<void(const ItemView&)> on_hit) {
  const LockedChain chain(*context_, key);
  if (chain.item() == nullptr) {
    context_->last_miss = CauseOfMiss(chain);
    return false;
  }
  on_hit(context_->engine.slabs.View(*chain.item()));
  return true;
}

MissCause Accessor::last_miss() const { return context_->last_miss; }

std::optional<uint64_t> Accessor::Scan(uint64_t cursor,
                                       FunctionRef<ScanVerdict(const ItemView&)> visit) {
  Engine& engine = context_->engine;
  std::optional<uint64_t> hash = cursor;
  for (size_t chains = 0; hash && chains < kChainsPerScan; ++chains) {
    LockedChain chain(*context_, *hash);
    hash = engine.index.NextChain(*hash);
    if (hash) engine.index.PrefetchAllKeys(engine.index.Locate(*hash));
    chain.ForEachItem([&](Item& item) {
      if (item.ExpiredAt(context_->now)) {
        chain.Remove(item, Departure::kExpired);
      } else if (visit(engine.slabs.View(item)) == ScanVerdict::kDelete) {
        chain.Remove(item, Departure::kDeleted);
      }
    });
  }
  return hash;
}

}  // namespace larder

// The operations that only read, and what all operations share.

#include "larder/cache/accessor.h"

#include "cache/core/locked_bin.h"
#include "cache/core/locked_chain.h"
#include "cache/engine/thread_engine.h"
#include "cache/operations/hit.h"
#include "larder/base/inlining.h"
#include "larder/cache/cache.h"

namespace larder {
namespace {

MissCause CauseOfMiss(const LockedChain& chain) {
  if (!chain.found_dead()) return MissCause::kAbsent;
  return chain.found_dead() == Departure::kExpired ? MissCause::kExpired : MissCause::kFlushed;
}

void CountMiss(const ThreadContext& thread, MissCause cause, bool touches) {
  thread.Count(kNoClass, touches ? CacheCounter::kTouchMisses : CacheCounter::kGetMisses);
  if (cause == MissCause::kExpired) thread.Count(kNoClass, CacheCounter::kGetExpired);
  if (cause == MissCause::kFlushed) thread.Count(kNoClass, CacheCounter::kGetFlushed);
}

void RecordHit(ThreadEngine& engine, LockedKey& locked, ClassId class_id,
               const FetchOptions& options) {
  Item& item = *locked.item();
  CountHit(engine.thread, class_id, item.segment(), options.new_expiry.has_value());
  if (options.counts_as_use) engine.segments.RecordUse(item);
  if (options.new_expiry) locked.ChangeExpiry(item, *options.new_expiry);
}

HOT_PATH OUT_OF_LINE void GlanceAtOverflow(const Index& index, std::span<UpcomingKey> keys) {
  for (UpcomingKey& key : keys) {
    if (key.glance != Glance::kNone) continue;
    key.glance = index.PrefetchMatchInOverflow(key.hash) ? Glance::kInOverflow : Glance::kAbsent;
  }
}

}  // namespace

Accessor::Accessor(Cache& cache)
    : engine_(std::make_unique<ThreadEngine>(*cache.engine_)), work_(engine_->thread.work()) {}

Accessor::~Accessor() = default;

void Accessor::ReadClock() { engine_->ReadClock(); }

Tick Accessor::now() const { return engine_->thread.now(); }

HashedKey Accessor::Hash(std::string_view key) const { return {key, engine_->index.Hash(key)}; }

HOT_PATH void Accessor::PrefetchBuckets(std::span<UpcomingKey> keys) const {
  const Index& index = engine_->index;
  for (UpcomingKey& key : keys) {
    key.hash = index.Hash(key.text);
    key.bucket = &index.PrefetchBucket(key.hash);
    if (key.will_store) engine_->segments.PrefetchPlace(key.hash);
  }
}

HOT_PATH void Accessor::PrefetchItems(std::span<UpcomingKey> keys) const {
  const Index& index = engine_->index;
  bool any_may_overflow = false;
  for (UpcomingKey& key : keys) {
    if (std::optional<unsigned> slot = index.PrefetchMatch(*key.bucket, key.hash)) [[likely]] {
      key.glance = static_cast<Glance>(*slot);
    } else if (key.bucket->overflow() == 0) {
      key.glance = Glance::kAbsent;
    } else {
      key.glance = Glance::kNone;
      index.PrefetchOverflow(key.hash);
      any_may_overflow = true;
    }
  }
  // Last, since the overflow buckets have to arrive first.
  if (any_may_overflow) GlanceAtOverflow(index, keys);
}

OUT_OF_LINE bool Accessor::FetchAndExpand(const HashedKey& key, const FetchOptions& options,
                                          FunctionRef<void(const ItemView&, bool)> on_hit) {
  LockedKey locked(engine_->store, key);
  if (!locked.has_live_item()) {
    locked.Unlock();
    return Fetch(key, options, on_hit);
  }
  if (locked.item()->on_flash()) {
    last_miss_ = MissCause::kOnFlash;
    return false;
  }
  ItemView view = engine_->slabs.View(*locked.item());
  const bool won = options.may_win && TryToWin(*locked.item(), options);
  const bool expands =
      view.compressed && options.reads_value && view.value_size <= kLargestDictionaryValue;
  if (expands) {
    engine_->coder.Stage(view);
  } else {
    view.large |= view.compressed;
    on_hit(view, won);
  }
  RecordHit(*engine_, locked, view.class_id, options);
  locked.Unlock();
  if (!expands) return true;

  view.key = key.text;
  view.small_value = engine_->coder.ExpandStaged();
  view.large = view.compressed = false;
  on_hit(view, won);
  return true;
}

std::unique_ptr<OutputQueue::Generator> Accessor::Stream(const ItemView& item) {
  return engine_->coder.Stream(engine_->slabs.View(*item.item));
}

OUT_OF_LINE void Accessor::OnMiss(const HashedKey& key, bool found_dead, bool touches) {
  last_miss_ = MissCause::kAbsent;
  if (found_dead) {
    const LockedChain removes_it(engine_->store, key, LockedChain::Scope::kKeyOnly);
    last_miss_ = CauseOfMiss(removes_it);
  }
  engine_->segments.RecordMiss(key.hash);
  CountMiss(engine_->thread, last_miss_, touches);
}

HOT_PATH bool Accessor::Fetch(const HashedKey& key, const FetchOptions& options,
                              FunctionRef<void(const ItemView&, bool)> on_hit) {
  ThreadEngine& engine = *engine_;
  LockedKey locked(engine.store, key);
  Item* const item = locked.item();
  if (!locked.has_live_item()) {
    locked.Unlock();
    OnMiss(key, /*found_dead=*/item != nullptr, options.new_expiry.has_value());
    return false;
  }
  if (!item->plain()) [[unlikely]] {
    locked.Unlock();
    return FetchAndExpand(key, options, on_hit);
  }
  const ItemView view = engine.slabs.View(*item);
  on_hit(view, options.may_win && TryToWin(*item, options));
  RecordHit(engine, locked, view.class_id, options);
  return true;
}

HOT_PATH LockedValue Accessor::Get(const HashedKey& key) {
  ThreadEngine& engine = *engine_;
  LockedKey locked(engine.store, key);
  const Item* const item = locked.item();
  if (!locked.has_live_item()) [[unlikely]] {
    locked.Unlock();
    OnMiss(key, /*found_dead=*/item != nullptr, /*touches=*/false);
    return {{}, GetOutcome::kMiss};
  }
  Item::Contents contents = item->contents();
  if (!contents.ordinary) [[unlikely]]
    return {{}, GetOutcome::kDeclined};
  const ClassId class_id = engine.slabs.geometry().SmallClassFor(contents.small_size());
  RecordHit(engine, locked, class_id, {});
  return {{contents.small_value, item->cas(), contents.flags},
          GetOutcome::kHit,
          class_id,
          locked.HandOverLock()};
}

bool Accessor::Inspect(const HashedKey& key, FunctionRef<void(const ItemView&)> on_hit) {
  const LockedChain chain(engine_->store, key);
  if (chain.item() == nullptr) {
    last_miss_ = CauseOfMiss(chain);
    return false;
  }
  on_hit(engine_->slabs.View(*chain.item()));
  return true;
}

}  // namespace larder

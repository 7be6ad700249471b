#include "cache/reclaim/evictor.h"

#include <utility>

#include "cache/core/locked_bin.h"
#include "cache/core/locked_chain.h"
#include "larder/base/inlining.h"
#include "larder/base/prefetch.h"

namespace larder {
namespace {

bool HasSparePage(Bin& bin) {
  const LockGuard guard(bin.lock);
  return bin.chunks.has_spare_page();
}

}  // namespace

bool Evictor::EvictFor(Bin& bin, Chunk** reused) {
  RenewPlanIfSpent();
  if (!shared_.config.tuning.pages_follow_demand) [[unlikely]] {
    if (Step(bin, plan_.segment, 0) || EvictOwn(bin)) return true;
  }
  return Step(bin, plan_.segment, plan_.own_score, reused) || EvictForPage();
}

OUT_OF_LINE bool Evictor::EvictForPage() {
  if (next_donor_ == plan_.donor_count) report_.donors_exhausted = true;
  RenewPlanIfSpent();
  if (plan_.donor_count == 0) return false;

  Bin& donor = *plan_.donors[next_donor_++];
  const PagePool& pages = shared_.slabs.pages();
  bool stepped = Step(donor, plan_.segment, plan_.own_score);
  while (stepped && pages.available() == 0 && !HasSparePage(donor)) {
    stepped = Step(donor, plan_.segment, plan_.donor_score);
  }
  if (pages.available() == 0) mover_.PackBin(donor);
  if (!stepped && next_donor_ == plan_.donor_count) report_.donors_exhausted = true;
  // A donor that has given a page may well have more to give.
  if (stepped) --next_donor_;
  return true;
}

bool Evictor::FreePageOf(Bin& bin) {
  const uint32_t pages = shared_.slabs.PagesOf(bin.class_id);
  while (!HasSparePage(bin)) {
    if (!shared_.config.evicts || !EvictOwn(bin)) return false;
    if (shared_.slabs.PagesOf(bin.class_id) < pages) return true;
  }
  return mover_.PackBin(bin);
}

void Evictor::RenewPlanIfSpent() {
  if (static_cast<int64_t>(report_.bytes_examined) >= plan_.allowance || report_.donors_exhausted) {
    RenewPlan();
  }
}

OUT_OF_LINE void Evictor::RenewPlan() {
  plan_ = shared_.planner.Next(report_, thread_.now());
  report_ = {.plan_number = plan_.number, .loading = report_.loading};
  next_donor_ = 0;
}

OUT_OF_LINE bool Evictor::EvictOwn(Bin& bin) {
  return Step(bin, Segment::kCold, 0) || Step(bin, Segment::kHot, 0) ||
         Step(bin, Segment::kWarm, 0);
}

HOT_PATH OUT_OF_LINE bool Evictor::Step(Bin& bin, Segment segment, float min_score,
                                        Chunk** reused) {
  Item* victim = nullptr;
  uint64_t hash = 0;
  size_t bytes = 0;
  {
    LockedBin locked(segments_, bin);
    victim = bin.lru.oldest(segment);
    if (victim == nullptr || EvictionScore(bin, *victim, locked.Now(segment)) < min_score) {
      return false;
    }
    bytes = bin.lru.Weight(*victim);
    report_.bytes_examined += bytes;
    thread_.AddWork(1);
    const Upcoming expected = next_;
    PrefetchSuccessors(bin, *victim);
    if (second_chances_ < kPatience && locked.GiveSecondChance(*victim)) {
      ++second_chances_;
      return true;
    }
    hash = victim == expected.item ? expected.hash : shared_.index.Hash(victim->key());
  }
  if (flash_.enabled() && flash_.MoveVictim(*victim, hash)) {
    report_.bytes_evicted += bytes;
    ++report_.items_evicted;
  } else if (Chunk* chunk = Evict(*victim, hash, bytes, reused != nullptr ? &bin : nullptr)) {
    *reused = chunk;
  }
  return true;
}

// Lists are walked one item for each store, so by fetching ahead nothing is ever waited for. A
// victim's key comes three steps before its turn, its bucket two, and that bucket's overflow one.
void Evictor::PrefetchSuccessors(Bin& bin, const Item& item) {
  next_ = std::exchange(after_next_, {});
  if (next_.bucket != nullptr && next_.bucket->overflow() != 0) {
    shared_.index.PrefetchOverflow(next_.hash);
  }
  const Item* const first = bin.lru.Newer(item);
  const Item* const second = first != nullptr ? bin.lru.Newer(*first) : nullptr;
  if (second == nullptr) return;
  if (const Item* third = bin.lru.Newer(*second)) PrefetchItemKey(third);
  if (second->hits() > 0) return;
  const uint64_t hash = shared_.index.Hash(second->key());
  after_next_ = {second, hash, &shared_.index.PrefetchBucket(hash)};
  shared_.history.Prefetch(hash);
  Prefetch(&shared_.slabs.pages()[shared_.slabs.arena().PageOf(second)]);
  PrefetchRestOfItem(second);  // Its chunk is about to take a new value.
}

Chunk* Evictor::Evict(Item& item, uint64_t hash, size_t bytes, const Bin* reuse_in) {
  LockedChain chain(store_, hash, CacheCounter::kReclaimedForRoom);
  if (!chain.Holds(item)) return nullptr;  // Another thread was faster.
  if (item.segment() == Segment::kNoExpiry && !report_.loading) return nullptr;
  if (item.ExpiredAt(thread_.now())) {
    chain.Remove(item, Departure::kExpired);
    return nullptr;
  }
  // Before anything changes, as the observer may fail to allocate.
  if (EvictionObserver* observer = shared_.observer;
      observer != nullptr && observer->WantsEvictions()) {
    observer->OnEvicted(shared_.slabs.View(item), thread_.now());
  }
  shared_.history.Remember(hash);
  shared_.policy.OnEvicted(hash, item.segment(), bytes);
  report_.bytes_evicted += bytes;
  ++report_.items_evicted;
  return chain.EvictAndReuse(item, reuse_in);
}

}  // namespace larder

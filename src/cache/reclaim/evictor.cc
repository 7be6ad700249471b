#include "cache/reclaim/evictor.h"

#include "cache/core/locked_bin.h"
#include "cache/core/locked_chain.h"
#include "cache/reclaim/page_mover.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

// Probation gives up items for as long as it holds more than this share of the bytes.
constexpr size_t kProbationPercent = 8;

// Moving a page costs more than evicting slightly out of order does.
constexpr double kAgeTolerance = 0.7;

struct QueueSurvey {
  size_t bytes = 0;
  Bin* oldest_bin = nullptr;
  double oldest_age = 0;
};

struct Survey {
  ByQueue<QueueSurvey> queues;
  size_t items = 0;
  size_t accounted_bytes = 0;  // Listed or free. The rest of the pages is held by transfers.
};

void SurveyBin(Segments& segments, Bin& bin, size_t chunk_size, bool with_protected,
               Survey& survey) {
  const LockedBin policy(segments, bin);
  for (const Queue queue : {Queue::kProbation, Queue::kWarm, Queue::kTemp, Queue::kNoExpiry}) {
    if (queue == Queue::kNoExpiry && !with_protected) continue;
    const Item* const oldest = policy.Oldest(queue);
    if (oldest == nullptr) continue;
    // A bin loses a whole page, and the fewer it has, the younger the items that go with it.
    const double pages = bin.chunks.page_count();
    const double age = policy.Age(*oldest, queue) * (pages - 0.5) / pages;
    QueueSurvey& found = survey.queues[queue];
    found.bytes += policy.Bytes(queue);
    if (found.oldest_bin == nullptr || age > found.oldest_age) {
      found.oldest_bin = &bin;
      found.oldest_age = age;
    }
  }
  survey.accounted_bytes += bin.lru.total_bytes() + bin.chunks.free_chunks() * chunk_size;
  survey.items += bin.lru.total_count();
}

Queue ChooseQueue(Survey& survey) {
  const size_t probation = survey.queues[Queue::kProbation].bytes;
  const size_t warm = survey.queues[Queue::kWarm].bytes;
  const size_t temp = survey.queues[Queue::kTemp].bytes;
  // Protected items are in the survey only if they may be evicted.
  if (probation + warm + temp == 0 && survey.queues[Queue::kNoExpiry].bytes > 0) {
    return Queue::kNoExpiry;
  }
  // Temporary items are left to expire, unless the only other choice is to refuse a store.
  if (probation + warm == 0) return Queue::kTemp;
  return probation * 100 > (probation + warm) * kProbationPercent ? Queue::kProbation
                                                                  : Queue::kWarm;
}

bool HasSparePage(Bin& bin) {
  const LockGuard guard(bin.lock);
  return bin.chunks.has_spare_page();
}

}  // namespace

bool Evictor::EvictFor(Bin& bin) {
  if (!shared_.config.tuning.pages_follow_demand && EvictOwn(bin)) return true;
  if (plan_.bytes_left <= 0) MakePlan();
  return Step(bin, plan_.queue, plan_.old_enough) || EvictForPage();
}

bool Evictor::EvictForPage() {
  if (plan_.bytes_left <= 0 || plan_.donor == nullptr) MakePlan();
  if (plan_.donor == nullptr) return false;
  Bin& donor = *plan_.donor;
  Slabs& slabs = shared_.slabs;
  const Queue queue = plan_.queue;
  // Stop short of items that are much younger than those of other bins.
  const uint32_t min_age = plan_.old_enough / 2;

  bool stepped = Step(donor, queue, 0);
  while (stepped && slabs.pages().available() == 0 && !HasSparePage(donor)) {
    stepped = Step(donor, queue, min_age);
  }
  if (slabs.pages().available() == 0) mover_.PackBin(donor);
  plan_.bytes_left = 0;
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

bool Evictor::EvictOwn(Bin& bin) {
  return Step(bin, Queue::kProbation, 0) || Step(bin, Queue::kWarm, 0);
}

void Evictor::MakePlan() {
  Survey survey;
  for (const auto& bin : shared_.slabs.bins()) {
    if (shared_.slabs.PagesOf(bin->class_id) > 0) {
      SurveyBin(segments_, *bin, shared_.slabs.geometry().chunk_size(bin->class_id),
                evicts_protected_, survey);
    }
  }
  // The history's memory comes out of the items' share, which is the maintainer's to adjust.
  if (shared_.history.Fit(survey.items)) shared_.maintainer_alarm.Ring();
  if (survey.accounted_bytes < shared_.budget.Use().class_pages_bytes / 2) {
    shared_.budget.NoteStarved(thread_.now());
  }

  const Queue queue = ChooseQueue(survey);
  const QueueSurvey& chosen = survey.queues[queue];
  // A last resort is reconsidered each time.
  const bool last_resort = queue == Queue::kTemp || queue == Queue::kNoExpiry;
  plan_ = {
      .queue = queue,
      .donor = chosen.oldest_bin,
      .old_enough = static_cast<uint32_t>(chosen.oldest_age * kAgeTolerance),
      .bytes_left = last_resort ? 1 : static_cast<int64_t>(BytesPerStamp(shared_.budget.limit()))};
}

HOT_PATH OUT_OF_LINE bool Evictor::Step(Bin& bin, Queue queue, uint32_t min_age) {
  Item* victim = nullptr;
  uint64_t hash = 0;
  thread_.AddWork(1);
  {
    LockedBin policy(segments_, bin);
    victim = policy.Oldest(queue);
    if (victim == nullptr || policy.Age(*victim, queue) < min_age) return false;
    plan_.bytes_left -= static_cast<int64_t>(bin.lru.Weight(*victim));
    PrefetchSuccessors(bin, *victim);
    if (second_chances_ < kPatience) {
      if (policy.GiveSecondChance(*victim)) {
        ++second_chances_;
        return true;
      }
    } else if (Item* newer = bin.lru.oldest(Segment::kHot);
               victim->hits() > 0 && newer != nullptr && newer->hits() == 0) {
      victim = newer;  // Better an unread item before its time than a useful one.
    }
    hash = shared_.index.Hash(victim->key());
  }
  Evict(*victim, hash);
  return true;
}

// Lists are walked one item for each store, so by fetching ahead nothing is ever waited for. A
// victim's key comes three steps before its turn, its bucket two, and that bucket's overflow one.
void Evictor::PrefetchSuccessors(Bin& bin, const Item& item) {
  shared_.index.PrefetchOverflow(plan_.upcoming_hash);
  const Item* const first = bin.lru.Newer(item);
  const Item* const second = first != nullptr ? bin.lru.Newer(*first) : nullptr;
  if (second == nullptr) return;
  if (const Item* third = bin.lru.Newer(*second)) PrefetchItemKey(third);
  if (second->hits() > 0) return;
  plan_.upcoming_hash = shared_.index.Hash(second->key());
  shared_.index.PrefetchBucket(plan_.upcoming_hash);
  shared_.history.Prefetch(plan_.upcoming_hash);
}

void Evictor::Evict(Item& item, uint64_t hash) {
  LockedChain chain(store_, hash, CacheCounter::kReclaimedForRoom);
  if (!chain.Holds(item)) return;  // Another thread was faster.
  if (item.segment() == Segment::kNoExpiry && !evicts_protected_) return;
  if (item.ExpiredAt(thread_.now())) {
    chain.Remove(item, Departure::kExpired);
    return;
  }
  // Before anything changes, as the observer may fail to allocate.
  if (EvictionObserver* observer = shared_.observer;
      observer != nullptr && observer->WantsEvictions()) {
    observer->OnEvicted(shared_.slabs.View(item), thread_.now());
  }
  shared_.history.Remember(hash);
  chain.Remove(item, Departure::kEvicted);
}

}  // namespace larder

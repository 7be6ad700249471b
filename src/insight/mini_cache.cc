#include "insight/mini_cache.h"

#include <algorithm>
#include <utility>

#include "larder/cache/config.h"

namespace larder {
namespace {

constexpr uint8_t kMaxMiniHits = 3;
constexpr size_t kMostPolicySlots = 1024;

constexpr size_t kHeaderBytes = 32;
constexpr size_t kChunkSlackPercent = 4;
constexpr size_t kIndexBytes = 12;
constexpr uint64_t kEmptyIndexBytes = sizeof(uint64_t) << CacheConfig::kDefaultHashPower;

}  // namespace

MiniCache::MiniCache(size_t slots)
    : policy_(std::min(slots, kMostPolicySlots), std::min(slots, kMostPolicySlots)),
      store_(slots),
      ghosts_(slots) {}

uint32_t MiniCache::Footprint(size_t key_size, size_t value_size) {
  const size_t item = kHeaderBytes + key_size + value_size;
  return static_cast<uint32_t>(item + item * kChunkSlackPercent / 100 + kIndexBytes);
}

uint64_t MiniCache::CapacityWithin(uint64_t limit) {
  return limit - std::min(kEmptyIndexBytes, limit / 2);
}

void MiniCache::SetCapacity(uint64_t bytes) {
  capacity_ = bytes;
  policy_.SetCapacity(bytes);
  MakeRoom(0);
}

std::optional<MiniCache::Hit> MiniCache::Read(uint64_t hash, bool real_hit) {
  MiniItem* const item = store_.Find(hash);
  if (item == nullptr) {
    policy_.OnMiss(hash, now_);
    return std::nullopt;
  }
  CountHit(*item);
  item->spared_refill = !real_hit;
  return Hit{item->expiry, std::exchange(item->reusable, true)};
}

void MiniCache::Write(uint64_t hash, uint32_t bytes, std::optional<MiniTime> expiry,
                      ItemKind kind) {
  MiniItem* item = store_.Find(hash);
  if (item == nullptr) {
    if (bytes > capacity_) return;
    const Segment segment = policy_.IsRefill(hash, now_)
                                ? policy_.PlaceRefill(hash, kind, HasGhost(hash))
                                : Segment::kHot;
    MakeRoom(bytes);
    while (store_.size() == store_.slots()) AgeOldestItem();
    item = &store_.Insert(hash, bytes, segment);
    item->expiry = kMiniNever;
  } else if (std::exchange(item->spared_refill, false)) {
    return;
  } else {
    if (item->segment() == Segment::kCold) policy_.OnRewriteInCold(kind, Age(*item));
    item->hits = EvictionPolicy::HitsAfterRewrite(item->segment(), item->hits);
    if (!expiry) item->hits = std::max<uint8_t>(item->hits, 1);
    store_.MoveToNewest(*item, bytes, Segment::kHot);
  }
  item->reusable = item->segment() != Segment::kHot;
  if (expiry) SetExpiry(*item, *expiry);
  SetStamp(*item, /*enters=*/true);
  MakeRoom(0);

  const uint64_t peak = EvictionPolicy::NextPeak(recent_peak_, store_.bytes(), capacity_);
  if (peak > recent_peak_) pressure_clock_ += Fills(peak - recent_peak_);
  recent_peak_ = peak;
}

void MiniCache::Touch(uint64_t hash, std::optional<MiniTime> expiry) {
  MiniItem* const item = store_.Find(hash);
  if (item == nullptr) return;
  item->hits = std::max<uint8_t>(item->hits, 1);
  if (expiry) SetExpiry(*item, *expiry);
}

void MiniCache::Delete(uint64_t hash) {
  if (MiniItem* const item = store_.Find(hash)) store_.Erase(*item);
}

void MiniCache::RemoveExpired(MiniTime now) {
  now_ = now * kTicksPerSecond;
  if (now < earliest_expiry_) return;
  earliest_expiry_ = kMiniNever;
  store_.EraseIf([this, now](const MiniItem& item) {
    if (item.expiry <= now) return true;
    earliest_expiry_ = std::min(earliest_expiry_, item.expiry);
    return false;
  });
}

bool MiniCache::HasGhost(uint64_t hash) {
  const Ghost& ghost = GhostOf(hash);
  return ghost.fingerprint == Fingerprint(hash) &&
         static_cast<uint16_t>(ghost_serial() - ghost.serial) * evictions_per_serial() <
             store_.size();
}

void MiniCache::SetExpiry(MiniItem& item, MiniTime expiry) {
  item.expiry = expiry;
  earliest_expiry_ = std::min(earliest_expiry_, expiry);
}

void MiniCache::SetStamp(MiniItem& item, bool enters) {
  if (item.segment() == Segment::kWarm) warm_clock_ += Fills(item.bytes());
  item.entered = Now(item.segment());
  if (enters) store_.last_entry(item) = item.entered;
}

void MiniCache::CountHit(MiniItem& item) {
  if (item.hits == 0) {
    if (item.segment() == Segment::kHot && policy_.IsLateInHot(Age(item))) {
      policy_.OnLateReadInHot(item.bytes());
    }
    if (has_evicted() && EvictionPolicy::IsCorrelatedRead(item.segment(), Age(item))) return;
  }
  if (item.hits < kMaxMiniHits) ++item.hits;
}

MiniCache::Victim MiniCache::NextVictim(Segment segment) {
  Victim victim;
  float best_score = -1;
  store_.ForEachOldest(segment, [&](MiniItem& item) {
    const double idle = Now(segment) - store_.last_entry(item);
    const double age = Age(item);
    const float score =
        EvictionPolicy::Score(segment, static_cast<float>(age), static_cast<float>(idle),
                              EvictionPolicy::SizeWeight(item.bytes()));
    if (score <= best_score) return;
    best_score = score;
    victim = {&item, age};
  });
  return victim;
}

void MiniCache::MakeRoom(uint32_t bytes) {
  while (store_.bytes() + bytes > capacity_) AgeOldestItem();
}

void MiniCache::AgeOldestItem() {
  const Victim hot = NextVictim(Segment::kHot);
  const Victim cold = NextVictim(Segment::kCold);
  const Segment segment = policy_.ChooseSegment({.hot = {store_.bytes(Segment::kHot), hot.age},
                                                 .warm = {store_.bytes(Segment::kWarm)},
                                                 .cold = {store_.bytes(Segment::kCold), cold.age}});
  const Victim& known = segment == Segment::kHot ? hot : cold;
  MiniItem& item = *(segment == Segment::kWarm ? NextVictim(segment) : known).item;
  if (item.hits > 0) {
    item.hits = EvictionPolicy::HitsAfterSecondChance(segment, item.hits);
    store_.MoveToNewest(item, item.bytes(), Segment::kWarm);
    SetStamp(item, /*enters=*/segment != Segment::kWarm);
    return;
  }
  ++evictions_;
  GhostOf(item.hash()) = {Fingerprint(item.hash()), ghost_serial()};
  policy_.OnEvicted(item.hash(), segment, item.bytes());
  pressure_clock_ += Fills(item.bytes());
  store_.Erase(item);
}

}  // namespace larder

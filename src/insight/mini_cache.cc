#include "insight/mini_cache.h"

#include <algorithm>

namespace larder {
namespace {

constexpr uint8_t kMaxMiniHits = 3;
constexpr uint64_t kProbationPercent = 8;

constexpr size_t kHeaderBytes = 32;
constexpr size_t kChunkSlackPercent = 4;
constexpr size_t kIndexBytes = 12;

}  // namespace

MiniCache::MiniCache(size_t slots) : store_(slots), ghosts_(slots) {}

uint32_t MiniCache::Footprint(size_t key_size, size_t value_size) {
  const size_t item = kHeaderBytes + key_size + value_size;
  return static_cast<uint32_t>(item + item * kChunkSlackPercent / 100 + kIndexBytes);
}

void MiniCache::SetCapacity(uint64_t bytes) {
  capacity_ = bytes;
  MakeRoom(0);
}

std::optional<MiniTime> MiniCache::Read(uint64_t hash, bool real_hit) {
  MiniItem* const item = store_.Find(hash);
  if (item == nullptr) return std::nullopt;
  if (item->hits < kMaxMiniHits) ++item->hits;
  item->spared_refill = !real_hit;
  return item->expiry;
}

void MiniCache::Write(uint64_t hash, uint32_t bytes, std::optional<MiniTime> expiry) {
  if (MiniItem* const item = store_.Find(hash)) {
    if (expiry && !item->spared_refill) SetExpiry(*item, *expiry);
    item->spared_refill = false;
    store_.Resize(*item, bytes);
    MakeRoom(0);
    return;
  }
  if (bytes > capacity_) return;
  const MiniQueue queue = HasGhost(hash) ? MiniQueue::kWarm : MiniQueue::kProbation;
  MakeRoom(bytes);
  while (store_.size() == store_.slots()) AgeOldestItem();
  SetExpiry(store_.Insert(hash, bytes, queue), expiry.value_or(kMiniNever));
}

void MiniCache::Touch(uint64_t hash, MiniTime expiry) {
  if (MiniItem* const item = store_.Find(hash)) SetExpiry(*item, expiry);
}

void MiniCache::Delete(uint64_t hash) {
  if (MiniItem* const item = store_.Find(hash)) store_.Erase(*item);
}

void MiniCache::RemoveExpired(MiniTime now) {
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
         static_cast<uint16_t>(ghost_serial_ - ghost.serial) < store_.size();
}

void MiniCache::SetExpiry(MiniItem& item, MiniTime expiry) {
  item.expiry = expiry;
  earliest_expiry_ = std::min(earliest_expiry_, expiry);
}

void MiniCache::MakeRoom(uint32_t bytes) {
  while (store_.bytes() + bytes > capacity_) AgeOldestItem();
}

void MiniCache::AgeOldestItem() {
  const bool from_probation =
      store_.bytes(MiniQueue::kProbation) * 100 >= store_.bytes() * kProbationPercent;
  MiniItem& item = store_.oldest(from_probation ? MiniQueue::kProbation : MiniQueue::kWarm);
  if (item.hits > 0) {
    item.hits = from_probation ? 0 : item.hits - 1;
    store_.MoveToNewest(item, MiniQueue::kWarm);
    return;
  }
  GhostOf(item.hash()) = {Fingerprint(item.hash()), ++ghost_serial_};
  has_evicted_ = true;
  store_.Erase(item);
}

}  // namespace larder

#include "cache/reclaim/sweeper.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "cache/core/locked_chain.h"

namespace larder {
namespace {

constexpr uint64_t kChainsPerFlushStep = 32;
constexpr size_t kSweepPrefetchDistance = 8;

// When expiries trickle in, nearly every page is due and nearly none is worth a writer's time.
constexpr uint32_t kPoorSweepsPerTick = 256;

}  // namespace

// Lists the items that look expired, and returns how many it has looked at.
size_t Sweeper::FindExpired(Bin& bin, PageId id, size_t most_items,
                            std::vector<Suspect>& suspects) {
  const Page& page = slabs_.pages()[id];
  const LockGuard guard(bin.lock);
  if (page.bin != bin.id) return 0;

  size_t items = 0;
  Tick earliest = kNever;
  for (uint32_t index = 0; index < page.carved_chunks; ++index) {
    __builtin_prefetch(&bin.chunks.ChunkAt(id, index + 2 * kSweepPrefetchDistance));
    Chunk& chunk = bin.chunks.ChunkAt(id, index);
    if (!chunk.listed()) continue;
    if (items == most_items) return items;
    ++items;
    auto& item = static_cast<Item&>(chunk);
    if (const Tick expiry = item.expiry(); expiry > thread_.now()) {
      earliest = std::min(earliest, expiry);
    } else {
      suspects.push_back({&item, index_.Hash(item.key())});
    }
  }
  slabs_.due_pages().Set(id, earliest);
  return items;
}

bool Sweeper::FreeIfExpired(const Suspect& suspect, CacheCounter reclaims) {
  LockedChain chain(store_, suspect.hash, reclaims);
  Item& item = *suspect.item;
  if (!chain.Holds(item)) return false;
  if (item.ExpiredAt(thread_.now())) {
    chain.Remove(item, Departure::kExpired);
    return true;
  }
  // A thread whose clock was a moment behind has renewed it.
  const LockGuard guard(slabs_.BinOf(item).lock);
  slabs_.NoteExpiry(item);
  return false;
}

bool Sweeper::SweepFlushed(CacheCounter reclaims) {
  if (!flush_.needs_sweep()) return false;
  const uint64_t chain_width = ~uint64_t{0} / index_.chain_count() + 1;
  const std::optional range = flush_.ClaimSweep(chain_width * kChainsPerFlushStep);
  if (!range) return false;
  for (std::optional hash = range->first; hash && *hash <= range->last;) {
    const LockedChain chain(store_, *hash, reclaims);
    hash = index_.NextChain(*hash);
  }
  return true;
}

SweepYield Sweeper::SweepPage(PageId page, CacheCounter reclaims, size_t most_items) {
  Bin* const bin = slabs_.OwnerOf(page);
  if (bin == nullptr) return {};
  std::vector<Suspect> suspects;
  SweepYield yield{.checked = FindExpired(*bin, page, most_items, suspects)};
  if (reclaims == CacheCounter::kReclaimedByCrawler) {
    thread_.Count(bin->class_id, CacheCounter::kCheckedByCrawler, yield.checked);
  }
  for (size_t i = 0; i < suspects.size(); ++i) {
    if (i + kSweepPrefetchDistance < suspects.size()) {
      index_.PrefetchBucket(suspects[i + kSweepPrefetchDistance].hash);
    }
    yield.freed += FreeIfExpired(suspects[i], reclaims) ? 1 : 0;
  }
  return yield;
}

bool Sweeper::SweepForRoom(bool insist) {
  DuePages& due_pages = slabs_.due_pages();
  const Tick now = thread_.now();
  if (!due_pages.MayHaveAny(now)) return false;
  if (std::exchange(poor_sweeps_at_, now) != now) poor_sweeps_ = 0;
  if (!insist && poor_sweeps_ >= kPoorSweepsPerTick) return false;

  const std::optional<PageId> page = due_pages.Next(now);
  if (!page) return false;
  if (!SweepPage(*page, CacheCounter::kReclaimedForRoom).rich()) ++poor_sweeps_;
  return true;
}

}  // namespace larder

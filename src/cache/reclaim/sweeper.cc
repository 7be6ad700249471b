#include "cache/reclaim/sweeper.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "cache/core/locked_chain.h"
#include "larder/base/inlining.h"
#include "larder/base/prefetch.h"

namespace larder {
namespace {

constexpr uint64_t kChainsPerFlushStep = 32;
constexpr size_t kSweepPrefetchDistance = 8;

// When expiries trickle in, nearly every page is due and nearly none is worth a writer's time.
constexpr size_t kPoorlySweptItemsPerTick = 65'536;
constexpr size_t kLeastItemsPerSweep = 256;

// What one store may be made to do, however large the pages or the cache.
constexpr size_t kItemsToFreeForRoom = 512;
constexpr size_t kPagesToSearchForRoom = 8192;

}  // namespace

// Lists the items that look expired, and returns how many it has looked at.
size_t Sweeper::FindExpired(Bin& bin, Range& range, std::vector<Suspect>& suspects) {
  const PageId id = std::exchange(range.page, kNoPage);
  const Page& page = slabs_.pages()[id];
  const LockGuard guard(bin.lock);
  if (page.bin != bin.id) return 0;

  size_t items = 0;
  Tick earliest = kNever;
  for (uint32_t index = range.first_chunk; index < page.carved_chunks; ++index) {
    Prefetch(&bin.chunks.ChunkAt(id, index + 2 * kSweepPrefetchDistance));
    Chunk& chunk = bin.chunks.ChunkAt(id, index);
    if (!chunk.listed()) continue;
    if (items == range.most_items || suspects.size() == range.most_suspects) {
      slabs_.due_pages().Set(id, page.earliest_expiry);  // The next pass must come back to it.
      range.page = id;
      range.first_chunk = index;
      return items;
    }
    ++items;
    auto& item = static_cast<Item&>(chunk);
    if (const Tick expiry = item.expiry(); expiry > thread_.now()) {
      earliest = std::min(earliest, expiry);
    } else {
      suspects.push_back({&item, index_.Hash(item.key())});
    }
  }
  if (range.first_chunk == 0) slabs_.due_pages().Set(id, earliest);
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

OUT_OF_LINE bool Sweeper::SweepFlushed(CacheCounter reclaims) {
  if (!flush_.needs_sweep()) return false;
  const uint64_t chain_width = ~uint64_t{0} / index_.chain_count() + 1;
  const std::optional range = flush_.ClaimSweep(chain_width * kChainsPerFlushStep);
  if (!range) return false;
  for (std::optional hash = range->first; hash && *hash <= range->last;) {
    const LockedChain chain(store_, *hash, reclaims);
    thread_.AddWork(Bucket::kSlots);
    hash = index_.NextChain(*hash);
  }
  return true;
}

SweepYield Sweeper::SweepPage(PageId page, CacheCounter reclaims, size_t most_items) {
  Range range{.page = page, .most_items = most_items};
  return Sweep(range, reclaims);
}

SweepYield Sweeper::Sweep(Range& range, CacheCounter reclaims) {
  Bin* const bin = slabs_.OwnerOf(range.page);
  if (bin == nullptr) {
    range = {};
    return {};
  }
  std::vector<Suspect> suspects;
  SweepYield yield{.checked = FindExpired(*bin, range, suspects)};
  thread_.AddWork(suspects.size() + yield.checked / 8);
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
  if (flush_.needs_sweep() && SweepFlushed(CacheCounter::kReclaimedForRoom)) return true;
  const bool resumes = unfinished_.page != kNoPage;
  return (resumes || slabs_.due_pages().MayHaveAny(thread_.now(), insist)) && SweepDuePage(insist);
}

OUT_OF_LINE bool Sweeper::SweepDuePage(bool insist) {
  const Tick now = thread_.now();
  if (std::exchange(poor_sweeps_at_, now) != now) poorly_swept_items_ = 0;
  if (!insist && poorly_swept_items_ >= kPoorlySweptItemsPerTick) return false;

  if (unfinished_.page == kNoPage) {
    const std::optional<PageId> page =
        slabs_.due_pages().Next(now, insist, insist ? SIZE_MAX : kPagesToSearchForRoom);
    if (!page) return false;
    unfinished_ = {.page = *page, .most_suspects = kItemsToFreeForRoom};
  }
  const SweepYield yield = Sweep(unfinished_, CacheCounter::kReclaimedForRoom);
  if (!yield.rich()) poorly_swept_items_ += std::max(yield.checked, kLeastItemsPerSweep);
  return true;
}

}  // namespace larder

#include "cache/reclaim/sweep.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "cache/core/locked_chain.h"

namespace larder {
namespace {

constexpr uint64_t kChainsPerFlushStep = 32;
constexpr size_t kSweepPrefetchDistance = 8;

struct Suspect {
  Item* item;
  uint64_t hash;
};

// Lists the items that look expired, and returns how many it has looked at.
size_t FindExpired(Context& context, Bin& bin, PageId id, size_t most_items,
                   std::vector<Suspect>& suspects) {
  Engine& engine = context.engine;
  const Page& page = engine.slabs.pages()[id];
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
    if (const Tick expiry = item.expiry(); expiry > context.now) {
      earliest = std::min(earliest, expiry);
    } else {
      suspects.push_back({&item, engine.hash(item.key())});
    }
  }
  engine.due_pages.Set(id, earliest);
  return items;
}

bool FreeIfExpired(Context& context, const Suspect& suspect, CacheCounter reclaims) {
  LockedChain chain(context, suspect.hash, reclaims);
  Item& item = *suspect.item;
  if (!chain.Holds(item)) return false;
  if (item.ExpiredAt(context.now)) {
    chain.Remove(item, Departure::kExpired);
    return true;
  }
  // A thread whose clock was a moment behind has renewed it.
  Slabs& slabs = context.engine.slabs;
  const LockGuard guard(slabs.BinOf(item).lock);
  context.engine.due_pages.Note(slabs.arena().PageOf(&item), item.expiry());
  return false;
}

}  // namespace

bool SweepFlushed(Context& context, CacheCounter reclaims) {
  Engine& engine = context.engine;
  if (!engine.flush.needs_sweep()) return false;
  const uint64_t chain_width = ~uint64_t{0} / engine.index.chain_count() + 1;
  const std::optional range = engine.flush.ClaimSweep(chain_width * kChainsPerFlushStep);
  if (!range) return false;
  for (std::optional hash = range->first; hash && *hash <= range->last;) {
    const LockedChain chain(context, *hash, reclaims);
    hash = engine.index.NextChain(*hash);
  }
  return true;
}

SweepYield SweepPage(Context& context, PageId page, CacheCounter reclaims, size_t most_items) {
  Bin* const bin = context.engine.slabs.OwnerOf(page);
  if (bin == nullptr) return {};
  std::vector<Suspect> suspects;
  SweepYield yield{.checked = FindExpired(context, *bin, page, most_items, suspects)};
  if (reclaims == CacheCounter::kReclaimedByCrawler) {
    context.Count(bin->class_id, CacheCounter::kCheckedByCrawler, yield.checked);
  }
  for (size_t i = 0; i < suspects.size(); ++i) {
    if (i + kSweepPrefetchDistance < suspects.size()) {
      context.engine.index.PrefetchBucket(suspects[i + kSweepPrefetchDistance].hash);
    }
    yield.freed += FreeIfExpired(context, suspects[i], reclaims) ? 1 : 0;
  }
  return yield;
}

}  // namespace larder

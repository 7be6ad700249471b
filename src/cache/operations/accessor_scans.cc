// The operations that go through many keys.

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "cache/core/locked_chain.h"
#include "cache/engine/thread_engine.h"
#include "larder/cache/accessor.h"

namespace larder {
namespace {

constexpr size_t kChainsPerScan = 4;
constexpr uint32_t kChunksPerScan = 32;
constexpr size_t kPagesPerScan = 2048;

void VisitIfLive(LockedChain& chain, Item& item, Slabs& slabs,
                 FunctionRef<ScanVerdict(const ItemView&)> visit) {
  if (!chain.RemoveIfDead(item) && visit(slabs.View(item)) == ScanVerdict::kDelete) {
    chain.Remove(item, Departure::kDeleted);
  }
}

// The items in a few chunks of a page, as seen under their bin's lock.
struct PageSlice {
  std::array<std::pair<Item*, uint64_t>, kChunksPerScan> items_and_hashes;
  size_t count = 0;
  bool is_last = true;
};

PageSlice ReadSlice(const Slabs& slabs, const Index& index, Bin& bin, PageId id, uint32_t first) {
  PageSlice slice;
  const LockGuard guard(bin.lock);
  const Page& page = slabs.pages()[id];
  if (page.bin != bin.id) return slice;
  const uint32_t end = std::min(first + kChunksPerScan, page.carved_chunks);
  for (uint32_t number = first; number < end; ++number) {
    Chunk& chunk = bin.chunks.ChunkAt(id, number);
    if (!chunk.listed()) continue;
    auto& item = static_cast<Item&>(chunk);
    slice.items_and_hashes[slice.count++] = {&item, index.Hash(item.key())};
  }
  slice.is_last = end == page.carved_chunks;
  return slice;
}

}  // namespace

std::optional<uint64_t> Accessor::Scan(uint64_t cursor,
                                       FunctionRef<ScanVerdict(const ItemView&)> visit) {
  const Index& index = engine_->index;
  std::optional<uint64_t> next = cursor;
  for (size_t chains = 0; next && chains < kChainsPerScan; ++chains) {
    const uint64_t first = *next;
    LockedChain chain(engine_->store, first);
    // If the index has halved meanwhile, the scan has been through a part of this chain.
    const bool whole = index.StartsChain(first);
    next = index.NextChain(first);
    if (next) index.PrefetchAllKeys(index.Locate(*next));
    chain.ForEachItem([&](Item& item) {
      if (whole || index.Hash(item.key()) >= first) {
        VisitIfLive(chain, item, engine_->slabs, visit);
      }
    });
  }
  return next;
}

// The cursor is a page's number, then a chunk's.
std::optional<uint64_t> Accessor::ScanClass(ClassId class_id, uint64_t cursor,
                                            FunctionRef<ScanVerdict(const ItemView&)> visit) {
  Slabs& slabs = engine_->slabs;
  uint64_t page = cursor >> 32;
  auto chunk = static_cast<uint32_t>(cursor);
  for (const uint64_t end = page + kPagesPerScan; page < end; ++page, chunk = 0) {
    if (page >= slabs.pages().high_water() || !slabs.MayHavePages(class_id)) return std::nullopt;
    Bin* const bin = slabs.OwnerOf(static_cast<PageId>(page));
    if (bin == nullptr || bin->class_id != class_id) continue;

    const PageSlice slice =
        ReadSlice(slabs, engine_->index, *bin, static_cast<PageId>(page), chunk);
    for (const auto& [item, hash] : std::span(slice.items_and_hashes).first(slice.count)) {
      LockedChain chain(engine_->store, hash);
      if (chain.Holds(*item)) VisitIfLive(chain, *item, slabs, visit);
    }
    return slice.is_last ? (page + 1) << 32 : page << 32 | (chunk + kChunksPerScan);
  }
  return page << 32;
}

}  // namespace larder

#include "cache/reclaim/allocation.h"

#include <algorithm>
#include <optional>
#include <thread>

#include "cache/reclaim/evictor.h"
#include "cache/reclaim/page_mover.h"
#include "cache/reclaim/sweep.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

// When expiries trickle in, nearly every page is due and nearly none is worth a writer's time.
constexpr uint32_t kPoorSweepsPerTick = 256;

// Memory that other threads are moving about at this moment is soon free or evictable again.
constexpr int kLastAttempts = 16;

struct ChunkOrder {
  ClassId class_id;
  size_t piece_size = 0;  // Zero for an item.
  uint64_t owner_hash = 0;
  Link owner = kNoLink;
  Link previous_piece = kNoLink;
};

Chunk* TakeChunk(Bin& bin, const ChunkOrder& order) {
  const LockGuard guard(bin.lock);
  Chunk* const chunk = bin.chunks.Allocate();
  // Under the lock, because the page mover may look at a piece at any time.
  if (chunk != nullptr && order.piece_size > 0) {
    static_cast<Piece*>(chunk)->Initialize(order.owner_hash, order.owner, order.previous_piece,
                                           order.piece_size);
  }
  return chunk;
}

Chunk* TakeFromAnyShard(const Slabs& slabs, const ChunkOrder& order) {
  for (const auto& bin : slabs.bins()) {
    if (bin->class_id != order.class_id) continue;
    if (Chunk* chunk = TakeChunk(*bin, order)) return chunk;
  }
  return nullptr;
}

bool SweepDuePage(Context& context, bool insist) {
  DuePages& due_pages = context.engine.due_pages;
  if (!due_pages.MayHaveAny(context.now)) return false;
  if (std::exchange(context.poor_sweeps_at, context.now) != context.now) context.poor_sweeps = 0;
  if (!insist && context.poor_sweeps >= kPoorSweepsPerTick) return false;

  const std::optional<PageId> page = due_pages.Next(context.now);
  if (!page) return false;
  if (!SweepPage(context, *page, CacheCounter::kReclaimedForRoom).rich()) ++context.poor_sweeps;
  return true;
}

// Frees memory without losing a live item.
bool Reclaim(Context& context, bool insist) {
  const bool may_pack = insist || context.engine.config.tuning.pages_follow_demand;
  return (may_pack && PackAnyBin(context, insist)) ||
         SweepFlushed(context, CacheCounter::kReclaimedForRoom) || SweepDuePage(context, insist);
}

OUT_OF_LINE Chunk* MakeRoomAndTake(Context& context, const ChunkOrder& order) {
  Engine& engine = context.engine;
  context.Count(order.class_id, CacheCounter::kDirectReclaims);
  Evictor evictor(context);
  for (int failures = 0; failures < kLastAttempts;) {
    Bin& bin = engine.slabs.BinFor(order.class_id, context.number);
    if (Reclaim(context, /*insist=*/false) || (context.evicts && evictor.EvictFor(bin))) {
      if (Chunk* chunk = TakeChunk(bin, order)) return chunk;
      continue;
    }
    const bool reclaimed = Reclaim(context, /*insist=*/true);
    if (Chunk* chunk = TakeFromAnyShard(engine.slabs, order)) return chunk;
    if (reclaimed) continue;
    if (engine.page_moves_running > 0 || context.evicts) {
      std::this_thread::yield();
    } else if (!engine.slabs.any_spare_page()) {
      break;
    }
    ++failures;
  }
  engine.last_starved = context.now;
  return nullptr;
}

Chunk* AllocateChunk(Context& context, const ChunkOrder& order, Effort effort) {
  Chunk* const chunk =
      TakeChunk(context.engine.slabs.BinFor(order.class_id, context.number), order);
  if (chunk != nullptr || effort == Effort::kFreeMemoryOnly) return chunk;
  return MakeRoomAndTake(context, order);
}

}  // namespace

NewItem AllocateItem(Context& context, const HashedKey& key, uint32_t flags, size_t value_size,
                     Effort effort) {
  NewItem item = AllocateFirstChunk(context, key.text, flags, value_size, effort);
  if (item == nullptr || !item->large()) return item;
  Piece* last = nullptr;
  for (size_t reserved = item->first_value_part().size(); reserved < value_size;) {
    last = AllocatePiece(context, *item, key.hash, last, value_size - reserved, effort);
    if (last == nullptr) return nullptr;
    reserved += last->bytes().size();
  }
  return item;
}

NewItem AllocateFirstChunk(Context& context, std::string_view key, uint32_t flags,
                           size_t value_size, Effort effort) {
  const Slabs& slabs = context.engine.slabs;
  const ItemShape shape{key.size(), flags != 0, value_size};
  const ClassId class_id = slabs.ClassFor(shape);
  auto* const item = static_cast<Item*>(AllocateChunk(context, {class_id}, effort));
  if (item == nullptr) return nullptr;
  if (slabs.IsLarge(shape)) {
    item->InitializeLarge(key, flags, value_size, slabs.geometry().chunk_size(class_id));
  } else {
    item->InitializeSmall(key, flags, value_size);
  }
  return NewItem(item, ReleaseItem{&slabs});
}

OUT_OF_LINE Piece* AllocatePiece(Context& context, Item& item, uint64_t hash, Piece* last,
                                 size_t missing, Effort effort) {
  const Slabs& slabs = context.engine.slabs;
  const ClassId class_id = slabs.geometry().ClassForPart(sizeof(Piece) + missing);
  const size_t size =
      std::min<size_t>(missing, slabs.geometry().chunk_size(class_id) - sizeof(Piece));
  const ChunkOrder order{class_id, size, hash, slabs.arena().LinkTo(&item),
                         last != nullptr ? slabs.arena().LinkTo(last) : kNoLink};
  auto* const piece = static_cast<Piece*>(AllocateChunk(context, order, effort));
  if (piece == nullptr) return nullptr;
  if (last == nullptr) {
    item.large_part().first_piece = slabs.arena().LinkTo(piece);
  } else {
    last->set_next(slabs.arena().LinkTo(piece));
  }
  item.large_part().last_piece_hint = slabs.arena().LinkTo(piece);
  return piece;
}

bool MakeRoomForPage(Context& context) {
  return Reclaim(context, /*insist=*/true) ||
         (context.engine.config.evicts && Evictor(context).EvictForPage());
}

}  // namespace larder

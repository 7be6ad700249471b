#include "cache/reclaim/allocator.h"

#include <algorithm>
#include <thread>

#include "larder/base/inlining.h"

namespace larder {
namespace {

// Memory that other threads are moving about at this moment is soon free or evictable again.
constexpr int kLastAttempts = 16;

// Enough to free a page of 1 MiB by moving small items a few at a time.
constexpr int kMostRoundsForStub = 256;

}  // namespace

Chunk* Allocator::TakeChunk(Bin& bin, const ChunkOrder& order) {
  const LockGuard guard(bin.lock);
  if (!bin.chunks.has_open_page()) {
    if (slabs_.pages().available() == 0 || !bin.chunks.Grow()) return nullptr;
    took_page_ = true;
    clocks_.OnPageTaken(slabs_.pages().in_use() * slabs_.geometry().page_size());
  }
  Chunk* const chunk = bin.chunks.Allocate();
  // Under the lock, because the page mover may look at a piece at any time.
  if (chunk != nullptr && order.piece_size > 0) {
    static_cast<Piece*>(chunk)->Initialize(order.owner_hash, order.owner, order.previous_piece,
                                           order.piece_size);
  }
  return chunk;
}

OUT_OF_LINE Chunk* Allocator::TakeFromAnyShard(const ChunkOrder& order) {
  for (const auto& bin : slabs_.bins()) {
    if (bin->class_id != order.class_id) continue;
    if (Chunk* chunk = TakeChunk(*bin, order)) return chunk;
  }
  return nullptr;
}

// Frees memory without losing a live item.
bool Allocator::Reclaim(bool insist) {
  const bool may_pack = slabs_.any_spare_page() && (insist || config_.tuning.pages_follow_demand);
  return (may_pack && mover_.PackAnyBin(insist)) || sweeper_.SweepForRoom(insist);
}

HOT_PATH OUT_OF_LINE Chunk* Allocator::MakeRoomAndTake(Bin& bin, const ChunkOrder& order) {
  thread_.Count(order.class_id, CacheCounter::kDirectReclaims);
  if (flash_.enabled()) MakeRoomForStub();
  evictor_.Begin();
  for (int failures = 0; failures < kLastAttempts;) {
    // A piece must be set up under its bin's lock.
    Chunk* reused = nullptr;
    if (Reclaim(/*insist=*/false) ||
        (evictor_.enabled() && evictor_.EvictFor(bin, order.piece_size == 0 ? &reused : nullptr)) ||
        MakeRoomThroughFlash()) {
      if (reused != nullptr) return reused;
      if (Chunk* chunk = TakeChunk(bin, order)) return chunk;
      continue;
    }
    const bool reclaimed = Reclaim(/*insist=*/true);
    if (Chunk* chunk = TakeFromAnyShard(order)) return chunk;
    if (reclaimed) continue;
    if (mover_.any_move_running() || evictor_.enabled()) {
      std::this_thread::yield();
    } else if (!slabs_.any_spare_page()) {
      break;
    }
    ++failures;
  }
  budget_.NoteStarved(thread_.now());
  return nullptr;
}

Chunk* Allocator::AllocateChunk(const ChunkOrder& order, Effort effort) {
  Bin& bin = slabs_.BinFor(order.class_id, thread_.number());
  Chunk* const chunk = TakeChunk(bin, order);
  if (chunk != nullptr || effort == Effort::kFreeMemoryOnly) return chunk;
  return MakeRoomAndTake(bin, order);
}

NewItem Allocator::AllocateItem(const HashedKey& key, uint32_t flags, size_t value_size,
                                Effort effort) {
  NewItem item = AllocateFirstChunk(key.text, flags, value_size, effort);
  if (item == nullptr || !item->large()) return item;
  Piece* last = nullptr;
  for (size_t reserved = item->first_value_part().size(); reserved < value_size;) {
    last = AllocatePiece(*item, key.hash, last, value_size - reserved, effort);
    if (last == nullptr) return nullptr;
    reserved += last->bytes().size();
  }
  return item;
}

NewItem Allocator::AllocateFirstChunk(std::string_view key, uint32_t flags, size_t value_size,
                                      Effort effort) {
  const ItemShape shape{key.size(), flags != 0, value_size};
  const ClassId class_id = slabs_.ClassFor(shape);
  auto* const item = static_cast<Item*>(AllocateChunk({class_id}, effort));
  if (item == nullptr) return nullptr;
  if (slabs_.IsLarge(shape)) {
    item->InitializeLarge(key, flags, value_size, slabs_.geometry().chunk_size(class_id));
  } else {
    item->InitializeSmall(key, flags, value_size);
  }
  return NewItem(item, ReleaseItem{&slabs_});
}

OUT_OF_LINE Piece* Allocator::AllocatePiece(Item& item, uint64_t hash, Piece* last, size_t missing,
                                            Effort effort) {
  const ClassId class_id = slabs_.geometry().ClassForPart(sizeof(Piece) + missing);
  const size_t size =
      std::min<size_t>(missing, slabs_.geometry().chunk_size(class_id) - sizeof(Piece));
  const ChunkOrder order{class_id, size, hash, slabs_.arena().LinkTo(&item),
                         last != nullptr ? slabs_.arena().LinkTo(last) : kNoLink};
  auto* const piece = static_cast<Piece*>(AllocateChunk(order, effort));
  if (piece == nullptr) return nullptr;
  if (last == nullptr) {
    item.large_part().first_piece = slabs_.arena().LinkTo(piece);
  } else {
    last->set_next(slabs_.arena().LinkTo(piece));
  }
  item.large_part().last_piece_hint = slabs_.arena().LinkTo(piece);
  return piece;
}

bool Allocator::MakeRoomForPage() {
  evictor_.Begin();
  return Reclaim(/*insist=*/true) || (config_.evicts && evictor_.EvictForPage()) ||
         MakeRoomThroughFlash();
}

OUT_OF_LINE void Allocator::MakeRoomForStub() {
  for (int round = 0; round < kMostRoundsForStub; ++round) {
    if (!evictor_.enabled() || !flash_.has_too_many_stubs() || !EvictStubs()) break;
  }
  const PagePool& pages = slabs_.pages();
  const size_t in_use = pages.in_use();
  for (int round = 0; round < kMostRoundsForStub; ++round) {
    if (!pages.reserve_is_short() || pages.in_use() < in_use || !MakeRoomForPage()) break;
  }
}

// The last resort. A cache that may evict has only stubs left; one that may not can still move.
OUT_OF_LINE bool Allocator::MakeRoomThroughFlash() {
  return flash_.enabled() && (evictor_.enabled() ? EvictStubs() : flash_.MoveForRoom());
}

bool Allocator::EvictStubs() {
  Bin* const bin = flash_.EvictOldestStubs();
  if (bin != nullptr) mover_.PackBin(*bin);
  return bin != nullptr;
}

}  // namespace larder

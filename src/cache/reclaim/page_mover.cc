#include "cache/reclaim/page_mover.h"

#include <cstring>
#include <optional>

#include "cache/core/locked_chain.h"
#include "larder/base/inlining.h"
#include "larder/base/prefetch.h"

namespace larder {
namespace {

// Live items are evicted while packing pauses, so a few pinned pages must not make it pause.
constexpr int kPagesToTry = 8;

// Empties one draining page. Nothing is allocated there, so a chunk changes only by being freed.
class PageDrain {
 public:
  PageDrain(const ThreadContext& thread, ItemStore& store, Slabs& slabs, const Index& index,
            Bin& bin)
      : thread_(thread),
        store_(store),
        slabs_(slabs),
        index_(index),
        arena_(slabs.arena()),
        bin_(bin) {}

  MoveObstacle MoveAll(PageId page, uint32_t chunk_count) {
    for (uint32_t index = 0; index < chunk_count; ++index) {
      const Resident resident = Identify(page, index);
      const MoveObstacle obstacle = Move(resident);
      if (obstacle != MoveObstacle::kNone) return obstacle;
    }
    return MoveObstacle::kNone;
  }

 private:
  static constexpr uint32_t kLookAhead = 4;

  struct Resident {
    Chunk* chunk;
    ChunkState state;
    uint64_t hash;
  };

  Resident Identify(PageId page, uint32_t index) const {
    const LockGuard guard(bin_.lock);
    if (index + kLookAhead < slabs_.pages()[page].carved_chunks) {
      PrefetchSurroundings(bin_.chunks.ChunkAt(page, index + kLookAhead));
    }
    Chunk& chunk = bin_.chunks.ChunkAt(page, index);
    uint64_t hash = 0;
    if (chunk.listed()) hash = index_.Hash(static_cast<Item&>(chunk).key());
    if (chunk.state() == ChunkState::kPiece) hash = static_cast<Piece&>(chunk).owner_hash();
    return {&chunk, chunk.state(), hash};
  }

  // A move writes to the item's bucket and to both its neighbours.
  void PrefetchSurroundings(const Chunk& chunk) const {
    if (!chunk.listed()) return;
    index_.PrefetchBucket(index_.Hash(static_cast<const Item&>(chunk).key()));
    Prefetch(arena_.AtOrNull<Item>(chunk.next()));
    Prefetch(arena_.AtOrNull<Item>(chunk.previous()));
  }

  MoveObstacle Move(const Resident& resident) {
    if (resident.state == ChunkState::kFree) return MoveObstacle::kNone;
    if (resident.state == ChunkState::kDetached) return MoveObstacle::kInTransfer;
    LockedChain chain(store_, resident.hash, CacheCounter::kReclaimedByMover);
    return resident.state == ChunkState::kPiece
               ? MovePiece(chain, static_cast<Piece&>(*resident.chunk))
               : MoveItem(chain, static_cast<Item&>(*resident.chunk));
  }

  MoveObstacle MoveItem(LockedChain& chain, Item& item) {
    if (!chain.Holds(item)) return MoveObstacle::kNone;
    if (item.ExpiredAt(thread_.now())) {
      chain.Remove(item, Departure::kExpired);
      return MoveObstacle::kNone;
    }
    if (item.pinned()) return MoveObstacle::kInTransfer;

    const LockGuard guard(bin_.lock);
    auto* const copy = static_cast<Item*>(Copy(item, item.first_value_part()));
    if (copy == nullptr) return MoveObstacle::kNoRoom;
    bin_.lru.Relocate(*copy);
    chain.Relink(item, *copy);
    if (copy->large()) AdoptPieces(*copy);
    slabs_.NoteExpiry(*copy);
    bin_.chunks.Free(item);
    thread_.Count(bin_.class_id, CacheCounter::kItemsRelocated);
    return MoveObstacle::kNone;
  }

  void AdoptPieces(Item& item) const {
    for (Link link = item.large_part().first_piece; link != kNoLink;) {
      auto& piece = arena_.At<Piece>(link);
      piece.set_owner(arena_.LinkTo(&item));
      link = piece.next();
    }
  }

  MoveObstacle MovePiece(LockedChain& chain, Piece& piece) {
    const LockGuard guard(bin_.lock);
    if (piece.state() == ChunkState::kFree) return MoveObstacle::kNone;
    // An item's first chunk is freed last, so no other item can have taken its place.
    auto& owner = arena_.At<Item>(piece.owner());
    if (!chain.Holds(owner) || owner.pinned()) return MoveObstacle::kInTransfer;

    const Chunk* const copy = Copy(piece, piece.bytes());
    if (copy == nullptr) return MoveObstacle::kNoRoom;
    const Link link = arena_.LinkTo(copy);
    if (auto* before = arena_.AtOrNull<Piece>(piece.previous())) {
      before->set_next(link);
    } else {
      owner.large_part().first_piece = link;
    }
    if (auto* after = arena_.AtOrNull<Piece>(piece.next())) after->set_previous(link);
    bin_.chunks.Free(piece);
    thread_.Count(bin_.class_id, CacheCounter::kPiecesRelocated);
    return MoveObstacle::kNone;
  }

  // Copies a chunk, up to the end of its `contents`, to a free one.
  Chunk* Copy(const Chunk& chunk, std::span<char> contents) REQUIRES(bin_.lock) {
    Chunk* const copy = bin_.chunks.Allocate();
    if (copy == nullptr) return nullptr;
    const char* const start = reinterpret_cast<const char*>(&chunk);
    std::memcpy(reinterpret_cast<char*>(copy), start,
                static_cast<size_t>(contents.data() - start) + contents.size());
    return copy;
  }

  const ThreadContext& thread_;
  ItemStore& store_;
  Slabs& slabs_;
  const Index& index_;
  const Arena& arena_;
  Bin& bin_;
};

}  // namespace

// The caller has begun to drain the page.
bool PageMover::FinishDrain(Bin& bin, PageId page) {
  ++status_.running;
  const uint32_t chunk_count = slabs_.pages()[page].carved_chunks;
  const MoveObstacle obstacle =
      PageDrain(thread_, store_, slabs_, index_, bin).MoveAll(page, chunk_count);
  --status_.running;
  thread_.AddWork(chunk_count);
  if (obstacle != MoveObstacle::kNone) {
    status_.last_obstacle = obstacle;
    thread_.Count(bin.class_id, obstacle == MoveObstacle::kNoRoom
                                    ? CacheCounter::kRelocationsWithoutRoom
                                    : CacheCounter::kRelocationsBusy);
  }

  const LockGuard guard(bin.lock);
  if (!bin.chunks.EndDrain(page)) return false;
  thread_.Count(bin.class_id, CacheCounter::kPagesVacated);
  return true;
}

bool PageMover::VacatePage(PageId page) {
  Bin* const bin = slabs_.OwnerOf(page);
  if (bin == nullptr) return true;
  {
    const LockGuard guard(bin->lock);
    const Page& state = slabs_.pages()[page];
    if (state.bin != bin->id || state.draining) return false;
    bin->chunks.BeginDrain(page);
  }
  return FinishDrain(*bin, page);
}

bool PageMover::PackBin(Bin& bin) {
  std::optional<PageId> first_tried;
  for (int attempt = 0; attempt < kPagesToTry; ++attempt) {
    std::optional<PageId> page;
    {
      const LockGuard guard(bin.lock);
      if (bin.chunks.has_spare_page()) page = bin.chunks.PageToEmpty(bin.last_pack_failed);
      if (!page) return false;
      if (page == first_tried) break;
      bin.chunks.BeginDrain(*page);
    }
    if (!first_tried) first_tried = page;
    const bool freed = FinishDrain(bin, *page);
    bin.last_pack_failed = !freed;
    if (freed) return true;
  }
  bin.no_packing_before = thread_.now() + 1;
  return false;
}

OUT_OF_LINE bool PageMover::PackAnyBin(bool insist) {
  if (!slabs_.any_spare_page()) return false;
  for (const auto& bin : slabs_.all_bins()) {
    if (!slabs_.MayHavePages(bin->class_id)) continue;
    if ((insist || bin->no_packing_before <= thread_.now()) && PackBin(*bin)) return true;
  }
  return false;
}

}  // namespace larder

#include "cache/slab/chunk_pool.h"

#include "cache/item/item.h"
#include "larder/base/inlining.h"
#include "larder/base/poison.h"

namespace larder {
namespace {

constexpr int kPagesToCompare = 16;

// The header of a free chunk stays readable.
constexpr size_t kUnpoisonedBytes = RoundUp(sizeof(Chunk), Geometry::kChunkAlignment);

}  // namespace

ChunkPool::ChunkPool(PagePool& pages, BinId bin, uint32_t chunk_size, uint32_t chunks_per_page,
                     Tallies tallies, PagePool::Urgency urgency)
    : pages_(pages),
      chunk_size_(chunk_size),
      chunks_per_page_(chunks_per_page),
      bin_(bin),
      urgency_(urgency),
      tallies_(tallies) {}

Chunk* ChunkPool::Allocate() {
  if (first_open_ == kNoPage && !Grow()) return nullptr;
  const PageId id = first_open_;
  Page& page = pages_[id];
  auto* chunk = pages_.arena().AtOrNull<Chunk>(page.first_free);
  if (chunk != nullptr) {
    page.first_free = chunk->next();
  } else {
    chunk = &ChunkAt(id, page.carved_chunks++);
  }
  if (++page.used_chunks == chunks_per_page_) Delist(id);
  SetFreeChunks(free_chunks_ - 1);
  UnpoisonMemory(chunk, chunk_size_);
  chunk->set_state(ChunkState::kDetached);
  return chunk;
}

void ChunkPool::Free(Chunk& chunk) {
  const PageId id = pages_.arena().PageOf(&chunk);
  Page& page = pages_[id];
  chunk.set_state(ChunkState::kFree);
  chunk.set_next(page.first_free);
  page.first_free = pages_.arena().LinkTo(&chunk);
  PoisonMemory(reinterpret_cast<char*>(&chunk) + kUnpoisonedBytes, chunk_size_ - kUnpoisonedBytes);
  const bool was_full = page.used_chunks-- == chunks_per_page_;
  if (page.draining) return;

  if (was_full) Enlist(id);
  if (page.used_chunks == 0 && page.next != id) {
    Delist(id);
    SetFreeChunks(free_chunks_ + 1 - chunks_per_page_);
    GiveUp(id);
  } else {
    SetFreeChunks(free_chunks_ + 1);
  }
}

OUT_OF_LINE bool ChunkPool::Grow() {
  const std::optional<PageId> id = pages_.Take(urgency_);
  if (!id) return false;
  Page& page = pages_[*id];
  page.first_free = kNoLink;
  page.used_chunks = 0;
  page.carved_chunks = 0;
  page.earliest_expiry = kNever;
  page.draining = false;
  page.bin = bin_;
  EnlistLast(*id);
  SetFreeChunks(free_chunks_ + chunks_per_page_);
  ++page_count_;
  ++tallies_.pages_of_class;
  return true;
}

std::optional<PageId> ChunkPool::PageToEmpty(bool after_failure) const {
  if (first_open_ == kNoPage) return std::nullopt;
  if (after_failure) return first_open_;  // EndDrain put the page that failed last.
  PageId best = first_open_;
  PageId id = pages_[best].next;
  for (int i = 1; i < kPagesToCompare && id != first_open_; ++i, id = pages_[id].next) {
    if (pages_[id].used_chunks < pages_[best].used_chunks) best = id;
  }
  return best;
}

void ChunkPool::BeginDrain(PageId id) {
  Page& page = pages_[id];
  page.draining = true;
  if (page.used_chunks == chunks_per_page_) return;
  Delist(id);
  SetFreeChunks(free_chunks_ - (chunks_per_page_ - page.used_chunks));
}

bool ChunkPool::EndDrain(PageId id) {
  Page& page = pages_[id];
  page.draining = false;
  if (page.used_chunks == 0) {
    GiveUp(id);
    return true;
  }
  if (page.used_chunks < chunks_per_page_) {
    EnlistLast(id);
    SetFreeChunks(free_chunks_ + (chunks_per_page_ - page.used_chunks));
  }
  return false;
}

void ChunkPool::Enlist(PageId id) {
  EnlistLast(id);
  first_open_ = id;
}

void ChunkPool::EnlistLast(PageId id) {
  Page& page = pages_[id];
  if (first_open_ == kNoPage) {
    first_open_ = page.next = page.previous = id;
    return;
  }
  page.next = first_open_;
  page.previous = pages_[first_open_].previous;
  pages_[page.previous].next = id;
  pages_[page.next].previous = id;
}

void ChunkPool::Delist(PageId id) {
  const Page& page = pages_[id];
  pages_[page.previous].next = page.next;
  pages_[page.next].previous = page.previous;
  if (first_open_ == id) first_open_ = page.next == id ? kNoPage : page.next;
}

OUT_OF_LINE void ChunkPool::GiveUp(PageId id) {
  pages_[id].bin = kNoBin;
  --page_count_;
  --tallies_.pages_of_class;
  pages_.Give(id);
}

void ChunkPool::SetFreeChunks(size_t count) {
  const bool had_spare_page = has_spare_page();
  free_chunks_ = count;
  if (has_spare_page() == had_spare_page) return;
  if (had_spare_page) {
    --tallies_.pools_with_spare_page;
  } else {
    ++tallies_.pools_with_spare_page;
  }
}

}  // namespace larder

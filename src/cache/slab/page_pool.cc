#include "cache/slab/page_pool.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "larder/base/inlining.h"
#include "larder/base/poison.h"

namespace larder {

std::optional<PagePool::Memory> PagePool::Reserve(size_t bytes, size_t page_size) {
  const size_t count = std::min(bytes, kMaxArenaSize) / page_size;
  std::optional<Mapping> pages = Mapping::ReserveAddresses(count * page_size);
  std::optional<Mapping> table = Mapping::ReserveAddresses(count * sizeof(Page));
  std::optional<Mapping> in_use = Mapping::Reserve(count / 8 + sizeof(uint64_t));
  if (!pages || !table || !in_use) return std::nullopt;
  return Memory{std::move(*pages), std::move(*table), std::move(*in_use)};
}

PagePool::PagePool(Memory memory, size_t page_size)
    : memory_(std::move(memory)), page_size_(page_size), arena_(memory_.pages.data(), page_size) {}

PagePool::~PagePool() { UnpoisonMemory(memory_.pages.data(), most_ever_used_ * page_size_); }

std::optional<PageId> PagePool::Take(Urgency urgency) {
  const bool urgent = urgency == Urgency::kUrgent;
  if (!urgent && available_ <= reserve_) return std::nullopt;  // Spares a full cache the lock.
  const LockGuard guard(lock_);
  if (!urgent && available_ <= reserve_) return std::nullopt;

  size_t id = RoundDown(search_start_, 64);
  while (~Word(id) == 0) id += 64;
  id += static_cast<size_t>(std::countr_one(Word(id)));
  if (id >= std::min(limit_ + reserve_, capacity())) return std::nullopt;
  Word(id) |= Bit(id);
  search_start_ = id + 1;
  if (id < limit_) --available_;
  ++in_use_;
  high_water_ = std::max(high_water_.get(), id + 1);
  most_ever_used_ = std::max(most_ever_used_, id + 1);
  PoisonMemory(arena_.PageStart(static_cast<PageId>(id)), page_size_);
  return static_cast<PageId>(id);
}

OUT_OF_LINE void PagePool::Give(PageId id) {
  const LockGuard guard(lock_);
  Word(id) &= ~Bit(id);
  search_start_ = std::min<size_t>(search_start_, id);
  --in_use_;
  if (id < limit_) ++available_;
}

bool PagePool::Commit(size_t pages) {
  return memory_.pages.Commit(pages * page_size_) && memory_.table.Commit(pages * sizeof(Page));
}

void PagePool::SetLimit(size_t pages) {
  pages = std::min(pages, capacity());
  if (!Commit(std::min(pages + reserve_, capacity()))) return;
  size_t old_limit = 0;
  {
    const LockGuard guard(lock_);
    old_limit = limit_;
    if (pages > old_limit) {
      available_ += CountFree(old_limit, pages);
    } else {
      available_ -= CountFree(pages, old_limit);
    }
    limit_ = pages;
  }
  if (pages * page_size_ / kHugePageSize != old_limit * page_size_ / kHugePageSize) {
    memory_.pages.UseHugePagesBelow(pages * page_size_);
  }
  // Populate, or a huge page, may have made pages resident that were never used.
  if (const size_t unused = std::max(pages, high_water()); unused < old_limit) {
    memory_.pages.Release(unused * page_size_, (old_limit - unused) * page_size_);
  }
}

void PagePool::Release(PageId id) {
  const LockGuard guard(lock_);
  if (id < limit_ || InUse(id)) return;
  if (id + size_t{1} == high_water_) --high_water_;
  const size_t sharing = std::max<size_t>(SystemPageSize() / page_size_, 1);
  const size_t first = RoundDown(id, sharing);
  if (first >= limit_ && CountFree(first, first + sharing) == sharing) {
    memory_.pages.Release(first * page_size_, sharing * page_size_);
  }
}

size_t PagePool::CountFree(size_t begin, size_t end) const {
  size_t free = end - begin;
  for (size_t id = begin; id < std::min(end, high_water_.get()); ++id) free -= InUse(id) ? 1 : 0;
  return free;
}

}  // namespace larder

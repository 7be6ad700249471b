#include <gtest/gtest.h>

#include <cstring>

#include "cache/slab/page_pool.h"
#include "larder/base/poison.h"

namespace larder {
namespace {

// As on arm64 hosts with pages of 64 KiB, several of the pool's pages share one of the system's.
TEST(PageRelease, FreesASystemPageWithTheLastPageInIt) {
  constexpr PageId kPages = 12;
  const size_t page_size = SystemPageSize() / 4;
  PagePool pool(*PagePool::Reserve(kPages * page_size, page_size), page_size);
  pool.SetLimit(kPages);
  for (PageId page = 0; page < kPages; ++page) ASSERT_EQ(pool.Take(), page);
  UnpoisonMemory(pool.arena().PageStart(0), kPages * page_size);
  std::memset(pool.arena().PageStart(0), 'x', kPages * page_size);
  const auto is_kept = [&](PageId page) { return *pool.arena().PageStart(page) == 'x'; };

  pool.SetLimit(2);
  constexpr PageId kBusy = 6;
  for (PageId page = kPages - 1; page >= 2; --page) {
    if (page != kBusy) pool.Give(page);
    pool.Release(page);
  }
  for (PageId page = 0; page < kPages; ++page) EXPECT_EQ(is_kept(page), page < 8) << page;

  pool.Give(kBusy);
  pool.Release(kBusy);
  for (PageId page = 0; page < kPages; ++page) EXPECT_EQ(is_kept(page), page < 4) << page;
}

}  // namespace
}  // namespace larder

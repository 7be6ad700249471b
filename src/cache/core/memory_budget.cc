#include "cache/core/memory_budget.h"

#include <algorithm>

namespace larder {

size_t MemoryBudget::PagesWithinLimit() const {
  const MemoryStatistics use = Use();
  // Only an outsize `hashpower` can claim half of the limit, and that must not starve the items.
  const size_t overhead =
      std::min(use.index_bytes + use.history_bytes + use.page_table_bytes, use.limit / 2);
  const size_t page_size = slabs_.geometry().page_size();
  // Pieces have headers, and each class needs a page of its own.
  const size_t for_largest_item =
      (max_item_size_ + max_item_size_ / 30) / page_size + slabs_.geometry().classes_per_item();
  return std::max((use.limit - overhead) / page_size, for_largest_item + slabs_.pages().reserve());
}

MemoryStatistics MemoryBudget::Use() const {
  const PagePool& pages = slabs_.pages();
  const size_t page_size = slabs_.geometry().page_size();
  const size_t in_use = pages.in_use();
  const size_t touched = std::max(pages.high_water(), in_use);
  return {.limit = limit_,
          .class_pages_bytes = in_use * page_size,
          .free_pages_bytes = (touched - in_use) * page_size,
          .stub_pages_bytes = slabs_.stub_pages() * page_size,
          .index_bytes = index_.resident_bytes(),
          .history_bytes = history_.resident_bytes(),
          .page_table_bytes = touched * sizeof(Page)};
}

}  // namespace larder

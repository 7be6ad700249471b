#include "cache/core/index_sizer.h"

#include <algorithm>

#include "larder/base/inlining.h"

namespace larder {
namespace {

// In keys for each chain. Lookups are fastest up to the first, and still good up to the second.
constexpr double kEarlyLoad = 8;
constexpr double kHighestLoad = 12;
// A table that has just doubled has over 4, and one that has just halved under 6.
constexpr size_t kLowestLoad = 3;

// In overflow buckets for each chain. At the first the table may be due to double; at the second
// the maintainer has fallen behind, and writers must help.
constexpr double kOverflowWorthALook = 0.15;
constexpr double kOverflowNeedingHelp = 1.3;

// The maintainer is woken about this often in the life of a table.
constexpr double kLooksPerTable = 256;

constexpr size_t kChainsPerHelp = 16;

}  // namespace

IndexSizer::Progress IndexSizer::Step(size_t items) {
  if (!index_.resizing()) {
    if (index_.can_shrink() && items < kLowestLoad * index_.chain_count()) {
      index_.StartShrinking();
    } else if (!GrowthIsDue(items)) {
      return Progress::kIdle;
    } else if (!index_.StartGrowth()) {
      return Progress::kNoAddressSpace;
    }
  }
  const size_t chains = config_.slots_per_growth_step >> Index::kSlotBitsPerChain;
  return index_.Resize(std::max<size_t>(chains, 1)) ? Progress::kWorked : Progress::kIdle;
}

OUT_OF_LINE bool IndexSizer::NoteOverflow() {
  if (!config_.index_grows) return false;
  const double ratio = index_.overflow_ratio();
  if (ratio < kOverflowWorthALook) return false;
  const double one_bucket = 1 / static_cast<double>(index_.chain_count());
  if (static_cast<int>(ratio * kLooksPerTable) !=
      static_cast<int>((ratio - one_bucket) * kLooksPerTable)) {
    maintainer_alarm_.Ring();
  }
  return ratio > kOverflowNeedingHelp;
}

OUT_OF_LINE void IndexSizer::Help() {
  if (index_.resizing() || (MayGrow() && index_.StartGrowth())) index_.Resize(kChainsPerHelp);
}

// Without evictions, the larger table must fit in memory that is free.
bool IndexSizer::MayGrow() const {
  if (!config_.index_grows || !index_.can_grow()) return false;
  const size_t free_bytes = slabs_.pages().available() * slabs_.geometry().page_size();
  return config_.evicts || free_bytes >= index_.chain_count() * sizeof(Bucket);
}

// A larger index takes memory from items, so it is made early only if it will be needed anyway.
bool IndexSizer::GrowthIsDue(size_t items) const {
  const PagePool& pages = slabs_.pages();
  const double load = static_cast<double>(items) / static_cast<double>(index_.chain_count());
  if (load <= kEarlyLoad || !MayGrow()) return false;
  const double room_to_grow =
      static_cast<double>(pages.limit()) / static_cast<double>(pages.in_use() + 1);
  return load * std::max(room_to_grow, 1.0) > kHighestLoad;
}

}  // namespace larder

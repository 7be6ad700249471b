#include "cache/background/maintainer.h"

#include <algorithm>

#include "cache/core/segment_policy.h"
#include "cache/operations/key_writer.h"
#include "cache/reclaim/allocation.h"
#include "cache/reclaim/page_mover.h"

namespace larder {
namespace {

constexpr Nanoseconds kShortestRest = std::chrono::milliseconds(1);
constexpr Nanoseconds kLongestRest = std::chrono::seconds(1);
// While memory is free nothing depends on promotions, and they should not cost much.
constexpr Nanoseconds kRestWhilePromoting = std::chrono::milliseconds(100);

constexpr size_t kMovesPerBin = 512;
constexpr size_t kMovesPerLock = 32;

// In keys for each chain. Lookups are fastest up to the first, and still good up to the second.
constexpr double kEarlyLoad = 8;
constexpr double kHighestLoad = 12;

}  // namespace

Nanoseconds Maintainer::Step() {
  context_.ReadClock();
  if (HoldToLimit()) return {};
  if (engine_.index.growing() && GrowIndex(0)) return {};

  context_.Count(kNoClass, CacheCounter::kMaintainerRounds);
  const Round round = TendBins();
  if (GrowIndex(round.items)) return {};

  const bool full = engine_.slabs.pages().available() == 0;
  const bool packed =
      full && engine_.config.tuning.pages_follow_demand && PackAnyBin(context_, /*insist=*/false);
  if (packed || round.unbalanced || (full && round.promoting)) {
    rest_ = kShortestRest;
  } else {
    rest_ =
        std::clamp(rest_ * 2, kShortestRest, round.promoting ? kRestWhilePromoting : kLongestRest);
  }
  return rest_;
}

// Lowers the limit from the top, one page at a time, so that writers always find room below it.
bool Maintainer::HoldToLimit() {
  PagePool& pages = engine_.slabs.pages();
  const size_t target = engine_.PagesWithinLimit();
  if (target > pages.limit() || pages.high_water() <= target) pages.SetLimit(target);
  if (pages.high_water() <= target || context_.now < no_shrinking_before_) return false;

  if (shrink_cursor_ <= target || shrink_cursor_ > pages.high_water()) {
    shrink_cursor_ = pages.high_water();
  }
  const auto page = static_cast<PageId>(shrink_cursor_ - 1);
  pages.SetLimit(std::min<size_t>(pages.limit(), page));
  const bool in_use = engine_.slabs.OwnerOf(page) != nullptr;
  if (in_use && pages.available() == 0 && MakeRoomForPage(context_) && pages.available() == 0) {
    return true;
  }
  if (VacatePage(context_, page)) pages.Release(page);

  // What a transfer or the ban on evictions holds is left for a later pass.
  if (--shrink_cursor_ == target && pages.high_water() > target) {
    no_shrinking_before_ = context_.now + kTicksPerSecond;
  }
  return true;
}

bool Maintainer::GrowIndex(size_t items) {
  Index& index = engine_.index;
  if (!index.growing()) {
    if (!IndexIsDue(items)) return false;
    if (!index.StartGrowth()) {
      context_.Count(kNoClass, CacheCounter::kMappingFailures);
      return false;
    }
  }
  index.Grow(std::max<size_t>(engine_.config.slots_per_growth_step >> Index::kSlotBitsPerChain, 1));
  return true;
}

// A larger index takes memory from items, so it is made early only if it will be needed anyway.
bool Maintainer::IndexIsDue(size_t items) const {
  const PagePool& pages = engine_.slabs.pages();
  const double load = static_cast<double>(items) / static_cast<double>(engine_.index.chain_count());
  if (load <= kEarlyLoad || !IndexMayGrow(engine_)) return false;
  const double room_to_grow =
      static_cast<double>(pages.limit()) / static_cast<double>(pages.in_use() + 1);
  return load * std::max(room_to_grow, 1.0) > kHighestLoad;
}

Maintainer::Round Maintainer::TendBins() {
  Round round;
  for (const auto& bin : engine_.slabs.bins()) {
    if (engine_.slabs.PagesOf(bin->class_id) > 0) TendBin(*bin, round);
  }
  return round;
}

void Maintainer::TendBin(Bin& bin, Round& round) {
  bool rebalanced = false;
  for (size_t moves = 0; moves < kMovesPerBin;) {
    SegmentPolicy policy(context_, bin);
    if (moves == 0) round.items += bin.lru.total_count();
    do {
      rebalanced = policy.Rebalance();
      Item* const coldest = bin.lru.oldest(Segment::kCold);
      if (!rebalanced && (coldest == nullptr || !policy.GiveSecondChance(*coldest))) return;
    } while (++moves % kMovesPerLock != 0);
  }
  (rebalanced ? round.unbalanced : round.promoting) = true;
}

}  // namespace larder

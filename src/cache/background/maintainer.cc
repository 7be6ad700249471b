#include "cache/background/maintainer.h"

#include <algorithm>

namespace larder {
namespace {

constexpr Nanoseconds kShortestRest = std::chrono::milliseconds(1);
constexpr Nanoseconds kLongestRest = std::chrono::seconds(1);
// While memory is free nothing depends on promotions, and they should not cost much.
constexpr Nanoseconds kRestWhilePromoting = std::chrono::milliseconds(100);

constexpr size_t kMovesPerBin = 512;
constexpr size_t kMovesPerLock = 32;

}  // namespace

Nanoseconds Maintainer::Step() {
  engine_.ReadClock();
  if (HoldToLimit()) return {};
  if (index_sizer_.resizing() && ResizeIndex(0)) return {};

  engine_.thread.Count(kNoClass, CacheCounter::kMaintainerRounds);
  const Round round = TendBins();
  if (ResizeIndex(round.items)) return {};

  const bool full = engine_.slabs.pages().available() == 0;
  const bool packed = full && engine_.config.tuning.pages_follow_demand &&
                      engine_.mover.PackAnyBin(/*insist=*/false);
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
  const size_t target = budget_.PagesWithinLimit();
  if (target > pages.limit() || pages.high_water() <= target) pages.SetLimit(target);
  if (pages.high_water() <= target || engine_.thread.now() < no_shrinking_before_) return false;

  if (shrink_cursor_ <= target || shrink_cursor_ > pages.high_water()) {
    shrink_cursor_ = pages.high_water();
  }
  const auto page = static_cast<PageId>(shrink_cursor_ - 1);
  pages.SetLimit(std::min<size_t>(pages.limit(), page));
  const bool in_use = engine_.slabs.OwnerOf(page) != nullptr;
  if (in_use && pages.available() == 0 && engine_.allocator.MakeRoomForPage() &&
      pages.available() == 0) {
    return true;
  }
  if (engine_.mover.VacatePage(page)) pages.Release(page);

  // What a transfer or the ban on evictions holds is left for a later pass.
  if (--shrink_cursor_ == target && pages.high_water() > target) {
    no_shrinking_before_ = engine_.thread.now() + kTicksPerSecond;
  }
  return true;
}

bool Maintainer::ResizeIndex(size_t items) {
  const IndexSizer::Progress progress = index_sizer_.Step(items);
  if (progress == IndexSizer::Progress::kNoAddressSpace) {
    engine_.thread.Count(kNoClass, CacheCounter::kMappingFailures);
  }
  return progress == IndexSizer::Progress::kWorked;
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
    LockedBin policy(engine_.segments, bin);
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

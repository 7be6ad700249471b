#include "cache/background/maintainer.h"

#include <algorithm>

#include "cache/core/locked_bin.h"

namespace larder {
namespace {

constexpr Nanoseconds kShortestRest = std::chrono::milliseconds(1);
constexpr Nanoseconds kLongestRest = std::chrono::seconds(1);
// While memory is free nothing depends on promotions, and they should not cost much.
constexpr Nanoseconds kRestWhilePromoting = std::chrono::milliseconds(100);

constexpr size_t kMovesPerBin = 512;
constexpr size_t kMovesPerLock = 32;
constexpr int kMostMovesAhead = 32;

}  // namespace

Nanoseconds Maintainer::Step() {
  engine_.ReadClock();
  // Lowering the limit moves items to flash, so it has to let the disk keep up.
  const FlashLog* const flash = engine_.config.flash;
  if (flash != nullptr && flash->backlog() == FlashBacklog::kOverrun) return kShortestRest;
  if (engine_.limiter.Step()) return {};
  if (index_sizer_.resizing() && ResizeIndex(last_item_count_)) return {};

  engine_.thread.Count(kNoClass, CacheCounter::kMaintainerRounds);
  const Round round = TendBins();
  last_item_count_ = round.items;
  if (ResizeIndex(round.items)) return {};
  if (engine_.flash_mover.enabled() && TendFlash()) return rest_ = {};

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

bool Maintainer::ResizeIndex(size_t items) {
  const IndexSizer::Progress progress = index_sizer_.Step(items);
  if (progress == IndexSizer::Progress::kNoAddressSpace) {
    engine_.thread.Count(kNoClass, CacheCounter::kMappingFailures);
  }
  return progress == IndexSizer::Progress::kWorked;
}

// Returns whether there may be more to do.
bool Maintainer::TendFlash() {
  const bool moves_ahead = MoveAheadOfStores();
  const bool unfinished = engine_.stubs.SweepLost() || moves_ahead;
  const bool moves_idle_items = engine_.config.tuning.flash_idle_seconds != CacheTuning::kNeverIdle;
  if (!moves_idle_items || engine_.config.flash->congested()) return unfinished;
  engine_.allocator.MakeRoomForStub();
  return engine_.flash_mover.MoveIdle() || unfinished;
}

// Returns whether there may be more to do.
bool Maintainer::MoveAheadOfStores() {
  for (int moves = 0; moves < kMostMovesAhead; ++moves) {
    if (!engine_.flash_policy.WantsHeadroom()) return false;
    engine_.allocator.MakeRoomForStub();
    if (!engine_.allocator.MakeRoomForPage()) return false;
  }
  return true;
}

Maintainer::Round Maintainer::TendBins() {
  Round round;
  for (const auto& bin : engine_.slabs.stub_bins()) {
    const LockGuard guard(bin->lock);
    round.items += bin->lru.total_count();
  }
  for (const auto& bin : engine_.slabs.bins()) {
    if (engine_.slabs.PagesOf(bin->class_id) > 0) TendBin(*bin, round);
  }
  return round;
}

void Maintainer::TendBin(Bin& bin, Round& round) {
  bool rebalanced = false;
  for (size_t moves = 0; moves < kMovesPerBin;) {
    LockedBin locked(engine_.segments, bin);
    if (moves == 0) round.items += bin.lru.total_count();
    do {
      rebalanced = locked.Rebalance();
      if (!rebalanced && !locked.PromoteAhead()) return;
    } while (++moves % kMovesPerLock != 0);
  }
  (rebalanced ? round.unbalanced : round.promoting) = true;
}

}  // namespace larder

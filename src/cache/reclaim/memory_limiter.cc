#include "cache/reclaim/memory_limiter.h"

#include <algorithm>

#include "larder/base/inlining.h"

namespace larder {
namespace {

constexpr size_t kExcessNeedingHelp = kMiB;
constexpr int kStepsPerHelp = 4;
constexpr int kAttemptsPerPage = 4;

}  // namespace

bool MemoryLimiter::Step() {
  const LockGuard guard(state_.mutex);
  return StepLocked();
}

OUT_OF_LINE void MemoryLimiter::Help() {
  const size_t tolerated = kExcessNeedingHelp / slabs_.geometry().page_size();
  if (slabs_.pages().in_use() <= budget_.PagesWithinLimit() + tolerated) return;
  const LockGuard guard(state_.mutex);
  for (int step = 0; step < kStepsPerHelp && StepLocked(); ++step) {
  }
}

bool MemoryLimiter::StepLocked() {
  PagePool& pages = slabs_.pages();
  const size_t target = budget_.PagesWithinLimit();
  if (target > pages.limit() || pages.high_water() <= target) pages.SetLimit(target);
  if (pages.high_water() <= target) return false;

  if (state_.cursor <= target || state_.cursor > pages.high_water()) {
    if (thread_.now() < state_.no_pass_before) return false;
    state_.cursor = pages.high_water();
  }
  const auto page = static_cast<PageId>(state_.cursor - 1);
  pages.SetLimit(std::min<size_t>(pages.limit(), page));
  const bool in_use = slabs_.OwnerOf(page) != nullptr;
  if (in_use && pages.available() == 0 && allocator_.MakeRoomForPage() && pages.available() == 0) {
    return true;
  }
  if (mover_.VacatePage(page)) {
    pages.Release(page);
  } else if (++state_.failures < kAttemptsPerPage) {
    return true;  // A writer may have taken the room that was made for its items.
  } else if (state_.no_pass_before <= thread_.now()) {
    // What a transfer or the ban on evictions holds is left for a later pass.
    state_.no_pass_before = thread_.now() + kTicksPerSecond;
  }
  state_.failures = 0;
  --state_.cursor;
  return true;
}

}  // namespace larder

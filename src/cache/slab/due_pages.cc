#include "cache/slab/due_pages.h"

#include <algorithm>

namespace larder {

void DuePages::Set(PageId page, Tick earliest_expiry) {
  // In this order: a pass that starts in between resets `earliest_`, but then reads the page.
  pages_[page].earliest_expiry = earliest_expiry;
  LowerEarliest(earliest_expiry);
}

std::optional<PageId> DuePages::Next(Tick now, bool insist, size_t most_pages) {
  const LockGuard guard(mutex_);
  while (most_pages > 0 && MayHaveAny(now, insist)) {
    if (cursor_ == 0) {
      earliest_ = kNever;
      last_pass_ = now;
      cursor_ = pages_.high_water();
    }
    Tick earliest_passed = kNever;
    std::optional<PageId> due;
    for (; cursor_ > 0 && most_pages > 0 && !due; --most_pages) {
      --cursor_;
      const auto page = static_cast<PageId>(cursor_);
      if (pages_[page].bin == kNoBin) continue;
      if (const Tick expiry = pages_[page].earliest_expiry; expiry <= now) {
        due = page;
      } else {
        earliest_passed = std::min(earliest_passed, expiry);
      }
    }
    LowerEarliest(earliest_passed);
    if (due) return due;
  }
  return std::nullopt;
}

void DuePages::LowerEarliest(Tick expiry) {
  Tick earliest = earliest_;
  while (expiry < earliest && !earliest_.compare_exchange_weak(earliest, expiry)) {
  }
}

}  // namespace larder

#include "cache/background/crawler.h"

#include <algorithm>
#include <optional>

namespace larder {
namespace {

// With what an idle server uses, this comes to 2% of a processor.
constexpr Nanoseconds kCreditPerTick = kTickLength * 18 / 1000;
constexpr Nanoseconds kMostCredit = kCreditPerTick * 8;
constexpr Nanoseconds kDearestPause = std::chrono::microseconds(100);

constexpr size_t kItemsPerRequestedStep = 1000;
constexpr size_t kItemsPerStep = 250;
// A page costs as much as a few items even when it holds none.
constexpr size_t kItemsWorthOfPage = 8;

}  // namespace

Nanoseconds Crawler::Step() {
  engine_.ReadClock();
  if (requested_classes_ != 0) return StepRequest();
  if (!engine_.config.tuning.crawler_enabled) {
    sweeping_ = false;
    return std::chrono::seconds(1);
  }
  const bool worked =
      engine_.sweeper.SweepFlushed(CacheCounter::kReclaimedByCrawler) || SweepDuePages();
  if (worked && !sweeping_) engine_.thread.Count(kNoClass, CacheCounter::kCrawlerStarts);
  sweeping_ = worked;
  return worked ? Nanoseconds() : kTickLength;
}

bool Crawler::Request(const ClassSet& classes) {
  uint64_t none = 0;
  if (!requested_classes_.compare_exchange_strong(none, classes.to_ullong())) return false;
  alarm_.Ring();
  return true;
}

Nanoseconds Crawler::StepRequest() {
  const CacheTuning& tuning = engine_.config.tuning;
  const ClassSet classes(requested_classes_);
  if (request_cursor_ == 0) engine_.thread.Count(kNoClass, CacheCounter::kCrawlerStarts);

  for (size_t work = 0; request_cursor_ < engine_.slabs.pages().high_water(); ++work) {
    if (work >= kItemsPerRequestedStep)
      return std::chrono::microseconds(tuning.crawler_sleep_microseconds);
    const PageId page = request_cursor_++;
    const Bin* const bin = engine_.slabs.OwnerOf(page);
    if (bin == nullptr || !classes[bin->class_id]) continue;
    size_t& checked = checked_on_request_[bin->class_id];
    const size_t most = tuning.crawler_items_per_class;
    if (most > 0 && checked >= most) continue;
    const SweepYield yield = engine_.sweeper.SweepPage(page, CacheCounter::kReclaimedByCrawler,
                                                       most > 0 ? most - checked : SIZE_MAX);
    checked += yield.checked;
    work += yield.checked;
  }
  request_cursor_ = 0;
  checked_on_request_ = {};
  requested_classes_ = 0;
  return {};
}

bool Crawler::SweepDuePages() {
  DuePages& due_pages = engine_.slabs.due_pages();
  const Tick now = engine_.thread.now();
  if (now > credited_until_) {
    credit_ = std::min(credit_ + (now - credited_until_) * kCreditPerTick, kMostCredit);
  }
  credited_until_ = now;
  if (credit_ <= Nanoseconds::zero() || !due_pages.MayHaveAny(now)) return false;

  const Nanoseconds start = ThreadCpuTime();
  SweepYield total;
  size_t pages = 0;
  for (; total.checked + pages * kItemsWorthOfPage < kItemsPerStep; ++pages) {
    const std::optional<PageId> page = due_pages.Next(now);
    if (!page) break;
    const SweepYield yield = engine_.sweeper.SweepPage(*page, CacheCounter::kReclaimedByCrawler);
    total.checked += yield.checked;
    total.freed += yield.freed;
  }
  // Sleeping and waking between two steps can cost as much as a step does.
  const Nanoseconds between = std::clamp(start - cpu_after_sweep_, Nanoseconds(), kDearestPause);
  cpu_after_sweep_ = ThreadCpuTime();
  if (!total.rich()) credit_ -= cpu_after_sweep_ - start + between;
  return pages > 0;
}

}  // namespace larder

#include "larder/cache/timeline.h"

#include <algorithm>

namespace larder {
namespace {

using std::chrono::milliseconds;

// Half a year, which leaves room for times before the start: restored items have them.
constexpr int64_t kTickAtStart = int64_t{1} << 26;
constexpr int64_t kLongestRelativeTime = std::chrono::seconds(std::chrono::days(30)).count();

// Far outside the range of ticks, and well within that of Nanoseconds.
constexpr milliseconds kLatestDate = std::chrono::years(250);

Tick Saturate(int64_t tick) { return static_cast<Tick>(std::clamp<int64_t>(tick, 1, kNever - 1)); }

Tick TickAt(Nanoseconds elapsed) {
  using Ticks = std::chrono::duration<int64_t, std::ratio<1, kTicksPerSecond>>;
  return Saturate(kTickAtStart + std::chrono::floor<Ticks>(elapsed).count());
}

}  // namespace

Tick Timeline::Now() const { return TickAt(clock_.Elapsed()); }

Tick Timeline::Deadline(int64_t time, Tick now) const {
  if (time < 0) return kLongAgo;
  if (time <= kLongestRelativeTime) return Saturate(now + time * kTicksPerSecond);
  return FromUnixTime(std::chrono::seconds(std::min(time, WholeSeconds(kLatestDate))));
}

Tick Timeline::FromUnixTime(milliseconds date) const {
  date = std::clamp(date, milliseconds::zero(), kLatestDate);
  const Nanoseconds elapsed = clock_.Elapsed();
  return TickAt(elapsed + (date - clock_.UnixTime()));
}

milliseconds Timeline::ToUnixTime(Tick tick) const {
  const Nanoseconds from_now = (tick - kTickAtStart) * kTickLength - clock_.Elapsed();
  return std::chrono::floor<milliseconds>(clock_.UnixTime() + from_now);
}

int64_t Timeline::ToUnixSeconds(Tick tick) const {
  // A date was rounded down to its tick.
  return WholeSeconds(ToUnixTime(tick) + kTickLength + milliseconds(1));
}

}  // namespace larder

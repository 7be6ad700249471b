// The cache's time: quarter seconds on a clock that the wall clock cannot disturb.

#ifndef LARDER_CACHE_TIMELINE_H_
#define LARDER_CACHE_TIMELINE_H_

#include <chrono>
#include <cstdint>
#include <limits>

#include "larder/base/clock.h"

namespace larder {

// An item is expired when its expiry is at or before the current tick.
using Tick = uint32_t;

inline constexpr Tick kTicksPerSecond = 4;
inline constexpr Nanoseconds kTickLength = Nanoseconds(std::chrono::seconds(1)) / kTicksPerSecond;
inline constexpr Tick kLongAgo = 0;
inline constexpr Tick kNever = std::numeric_limits<Tick>::max();

// Converts between ticks and the times that clients use. Times beyond the range of a Tick, which
// is 33 years from the start, saturate.
class Timeline {
 public:
  explicit Timeline(const Clock& clock) : clock_(clock) {}

  Tick Now() const;

  // Reads a protocol's time: 0 is never, up to 30 days is relative, and more is a Unix date.
  Tick ExpiryFor(int64_t time, Tick now) const { return time == 0 ? kNever : Deadline(time, now); }

  // Dates are read against the wall clock of this moment.
  Tick FromUnixTime(std::chrono::milliseconds date) const;
  std::chrono::milliseconds ToUnixTime(Tick tick) const;

  // Gives back exactly the date that an expiry was made from.
  int64_t ToUnixSeconds(Tick tick) const;

 private:
  Tick Deadline(int64_t time, Tick now) const;

  const Clock& clock_;
};

// -1 for never. Rounded up, as clients would take 0 for never too.
inline int64_t SecondsLeft(Tick expiry, Tick now) {
  if (expiry == kNever) return -1;
  return expiry > now ? (int64_t{expiry} - now + kTicksPerSecond - 1) / kTicksPerSecond : 0;
}

inline uint32_t SecondsSince(Tick then, Tick now) {
  return now > then ? (now - then) / kTicksPerSecond : 0;
}

}  // namespace larder

#endif  // LARDER_CACHE_TIMELINE_H_

#ifndef LARDER_PROTOCOL_CLASSIC_TIME_H_
#define LARDER_PROTOCOL_CLASSIC_TIME_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/numbers.h"

namespace larder {

// Reads the time of a classic text command. libmemcached and php-memcache write a negative time,
// which means "expire at once", as an unsigned 32-bit number. So the last five years below 2^32,
// from February 2101, are negative numbers and not dates.
inline std::optional<int64_t> ParseClassicTime(std::string_view word) {
  constexpr int64_t kWrap = int64_t{1} << 32;
  constexpr int64_t kFiveYears = int64_t{5 * 365 + 2} * 24 * 60 * 60;
  const std::optional<int64_t> time = ParseInteger<int64_t>(word);
  if (time && *time >= kWrap - kFiveYears && *time < kWrap) return *time - kWrap;
  return time;
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_CLASSIC_TIME_H_

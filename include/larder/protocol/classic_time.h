#ifndef LARDER_PROTOCOL_CLASSIC_TIME_H_
#define LARDER_PROTOCOL_CLASSIC_TIME_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/numbers.h"

namespace larder {

// What the time of a classic text command means. libmemcached and php-memcache write a negative
// time, which means "expire at once", as an unsigned 32-bit number. So the last five years below
// 2^32, from February 2101, are negative numbers and not dates.
inline int64_t ClassicTime(int64_t time) {
  constexpr int64_t kWrap = int64_t{1} << 32;
  constexpr int64_t kFiveYears = int64_t{5 * 365 + 2} * 24 * 60 * 60;
  return time >= kWrap - kFiveYears && time < kWrap ? time - kWrap : time;
}

inline std::optional<int64_t> ParseClassicTime(std::string_view word) {
  const std::optional<int64_t> time = ParseInteger<int64_t>(word);
  return time ? std::optional(ClassicTime(*time)) : std::nullopt;
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_CLASSIC_TIME_H_

#ifndef LARDER_TESTS_INSIGHT_SIMULATED_SERVER_H_
#define LARDER_TESTS_INSIGHT_SIMULATED_SERVER_H_

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/base/numbers.h"
#include "larder/insight/traffic_insight.h"
#include "larder/insight/traffic_probe.h"

namespace larder {

// Stands in for the cache's hash of the key with this number.
inline uint64_t HashOfKeyNumber(uint64_t number) {
  uint64_t bits = (number + 1) * 0x9E37'79B9'7F4A'7C15;
  bits = (bits ^ bits >> 32) * 0xD6E8'FEB8'6659'FD93;
  return bits ^ bits >> 32;
}

// -1 if there is no such statistic.
inline double NumberIn(const StatList& stats, std::string_view name) {
  const std::string* const value = stats.Find(name);
  return value == nullptr ? -1 : ParseReal(*value).value_or(-1);
}

inline std::string TextIn(const StatList& stats, std::string_view name) {
  const std::string* const value = stats.Find(name);
  return value == nullptr ? "(missing)" : *value;
}

// One worker of a server with `-m 4`.
struct SimulatedServer {
  // Lets the time of one request pass.
  void Tick(int64_t requests_per_second) {
    clock.Advance(Nanoseconds(1'000'000'000 / requests_per_second));
  }

  FakeClock clock;
  TrafficInsight insight{clock, 4 * kMiB};
  TrafficProbe probe{insight};
};

}  // namespace larder

#endif  // LARDER_TESTS_INSIGHT_SIMULATED_SERVER_H_

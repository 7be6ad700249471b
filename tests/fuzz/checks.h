// What several fuzz targets need.

#ifndef LARDER_TESTS_FUZZ_CHECKS_H_
#define LARDER_TESTS_FUZZ_CHECKS_H_

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/escape.h"
#include "larder/base/result.h"
#include "larder/cache/cache.h"

namespace larder {

// Removes the first byte, which chooses how the rest is used.
inline uint8_t TakeChoice(std::string_view& input) {
  if (input.empty()) return 0;
  const auto choice = static_cast<uint8_t>(input.front());
  input.remove_prefix(1);
  return choice;
}

// Each step is a byte that says which part to change, two that say where, and one of noise to mix
// in there. Noise of 0 cuts the part short.
inline void Damage(std::string_view steps, const std::vector<std::string*>& parts) {
  while (steps.size() >= 4) {
    std::string& bytes = *parts[TakeChoice(steps) % parts.size()];
    const size_t high = TakeChoice(steps);
    const size_t where = high << 8 | TakeChoice(steps);
    const uint8_t noise = TakeChoice(steps);
    if (bytes.empty()) continue;
    if (noise == 0) {
      bytes.resize(where % bytes.size());
    } else {
      bytes[where % bytes.size()] ^= static_cast<char>(noise);
    }
  }
}

// Turns each of the first hundred '~' into 4,096 digits, so that short inputs reach large values.
inline std::string Inflate(std::string_view input) {
  constexpr size_t kRunSize = 4096;
  int runs_left = 100;
  std::string bytes;
  for (const char byte : input) {
    if (byte != '~' || runs_left == 0) {
      bytes += byte;
      continue;
    }
    // Each stretch differs from its neighbours, so that one in the wrong place is noticed.
    for (size_t stretch = 0; stretch < 8; ++stretch) {
      bytes.append(kRunSize / 8, static_cast<char>('0' + (stretch + runs_left) % 10));
    }
    --runs_left;
  }
  return bytes;
}

// Quickly made, and quickly full.
inline CacheConfig TinyCacheConfig() {
  constexpr size_t kLimit = 512 * kKiB;
  static const Geometry kGeometry = Geometry::Dense(kLimit);
  return {.memory_limit = kLimit,
          .max_item_size = 128 * kKiB,
          .geometry = kGeometry,
          .hash_power = 12,
          .hash_seed = 1};
}

inline Status CheckEqual(std::string_view what, std::string_view left, std::string_view right) {
  if (left == right) return {};
  const size_t at = std::ranges::mismatch(left, right).in1 - left.begin();
  const size_t from = at - std::min<size_t>(at, 40);
  return Error{fmt::format("{} differ at byte {}:\n  {}\n  {}", what, at,
                           Printable(left.substr(from, 120)), Printable(right.substr(from, 120)))};
}

// For what reaches a log or a terminal.
inline Status CheckPrintable(std::string_view text, std::string_view also_allowed = "") {
  for (const char byte : text) {
    if ((byte < ' ' || byte > '~') && also_allowed.find(byte) == std::string_view::npos) {
      return Error{"not escaped: " + Printable(text)};
    }
  }
  return {};
}

// Lets the background work take a step first.
inline Status CheckCache(Cache& cache) {
  cache.StepMaintainer();
  cache.StepCrawler();
  const std::vector<std::string> faults = cache.Audit();
  return faults.empty() ? Status() : Error{"audit: " + faults.front()};
}

}  // namespace larder

#endif  // LARDER_TESTS_FUZZ_CHECKS_H_

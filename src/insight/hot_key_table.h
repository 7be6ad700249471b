// Finds the busiest keys with the Space-Saving algorithm (Metwally et al., ICDT 2005), split into
// sets by hash so that a sample looks at few slots.
//
// A key that is not in its set takes over the slot with the lowest priority, and inherits that
// priority. So a key with well over 1/kSlots of the samples stays. Only what a key earned itself is
// reported: a rate may be too low for a while, but it is never somebody else's.

#ifndef LARDER_INSIGHT_HOT_KEY_TABLE_H_
#define LARDER_INSIGHT_HOT_KEY_TABLE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

#include "insight/exponential_decay.h"
#include "larder/base/clock.h"
#include "larder/base/key_value.h"
#include "larder/base/stat_list.h"

namespace larder {

// Not thread-safe.
class HotKeyTable {
 public:
  // Enough for every key that has 1% of the traffic.
  static constexpr size_t kMaxRanks = 100;

  // Counts a sample that stands for `weight` requests.
  void Add(std::string_view key, uint64_t hash, size_t value_size, uint32_t weight,
           Nanoseconds now);

  StatList Report(Nanoseconds now);
  void Clear();

 private:
  static constexpr size_t kWays = 16;
  static constexpr size_t kSlots = 16 * kWays;

  struct Tally {
    double requests = 0;
    double bytes = 0;
    Nanoseconds last_seen{};
    uint8_t evidence = 0;  // Whether the samples can be more than luck; 0 in an empty slot.
    uint8_t key_size = 0;
  };
  using KeyBytes = std::array<char, kMaxKeySize>;

  size_t Claim(std::string_view key, uint64_t hash);
  void Fade(Nanoseconds now);

  // A search of a set reads little but its tags, and then its priorities.
  std::array<uint32_t, kSlots> tags_{};
  std::array<float, kSlots> priorities_{};
  std::array<Tally, kSlots> tallies_;
  // Not initialised, so that it takes no memory until there are keys.
  const std::unique_ptr<std::array<KeyBytes, kSlots>> keys_ =
      std::make_unique_for_overwrite<std::array<KeyBytes, kSlots>>();
  ExponentialDecay decay_;
  bool empty_ = true;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_HOT_KEY_TABLE_H_

#ifndef LARDER_BASE_COUNTER_SET_H_
#define LARDER_BASE_COUNTER_SET_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "larder/base/relaxed.h"

namespace larder {

// One counter for each value of an enum that ends in kCount. Each thread counts in a set of its
// own, so that no cache line is shared; a reader adds the sets up.
template <typename Counter>
class CounterSet {
 public:
  void Add(Counter counter, uint64_t amount = 1) { values_[Index(counter)] += amount; }
  uint64_t operator[](Counter counter) const { return values_[Index(counter)]; }

  void operator+=(const CounterSet& other) {
    for (size_t i = 0; i < values_.size(); ++i) values_[i] += other.values_[i];
  }
  void operator-=(const CounterSet& other) {
    for (size_t i = 0; i < values_.size(); ++i) values_[i] -= other.values_[i];
  }

 private:
  static constexpr size_t Index(Counter counter) { return static_cast<size_t>(counter); }

  std::array<Relaxed<uint64_t>, static_cast<size_t>(Counter::kCount)> values_{};
};

}  // namespace larder

#endif  // LARDER_BASE_COUNTER_SET_H_

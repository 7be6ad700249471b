#ifndef LARDER_INSIGHT_SAMPLE_PACER_H_
#define LARDER_INSIGHT_SAMPLE_PACER_H_

#include <cstdint>
#include <random>

#include "larder/base/clock.h"

namespace larder {

// Picks which of one thread's events to sample: all of them while they are few, and about 2,000 a
// second when they are many. The gaps are random, so that periodic traffic cannot hide in them.
class SamplePacer {
 public:
  // Counts an event. After true, call Rearm() before the next.
  bool Due() { return --countdown_ == 0; }
  // Whether Rearm() has yet to be called.
  bool overdue() const { return countdown_ == 0; }

  // Returns how many events the one that is due stands for.
  uint32_t Rearm(Nanoseconds now);

 private:
  uint32_t countdown_ = 1;
  uint32_t mean_gap_ = 1;
  Nanoseconds paid_until_{};  // When the samples so far would have been taken at the target rate.
  std::minstd_rand random_;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_SAMPLE_PACER_H_

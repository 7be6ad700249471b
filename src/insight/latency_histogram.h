#ifndef LARDER_INSIGHT_LATENCY_HISTOGRAM_H_
#define LARDER_INSIGHT_LATENCY_HISTOGRAM_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "insight/exponential_decay.h"
#include "larder/base/clock.h"
#include "larder/base/stat_list.h"

namespace larder {

// The durations of one kind of request, in eight buckets for each power of two, so that a
// percentile is off by at most 1/16. Not thread-safe.
class LatencyHistogram {
 public:
  void Add(Nanoseconds duration, uint64_t requests, Nanoseconds now);

  // Adds "<kind>:count" and "<kind>:total_us", which never fade, and the percentiles of the last
  // minute or so if it had requests.
  void Report(std::string_view kind, Nanoseconds now, StatList& stats);

 private:
  static constexpr int kFractionBits = 3;
  static constexpr int kDurationBits = 36;  // Up to 68 seconds.
  static constexpr size_t kBuckets = size_t{kDurationBits - kFractionBits + 1} << kFractionBits;

  static size_t BucketOf(uint64_t nanoseconds);
  static uint64_t StartOf(size_t bucket);

  void Fade(Nanoseconds now);
  double NanosecondsAtRank(double rank) const;

  std::array<double, kBuckets> buckets_{};
  uint64_t count_ = 0;
  double total_nanoseconds_ = 0;
  ExponentialDecay decay_;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_LATENCY_HISTOGRAM_H_

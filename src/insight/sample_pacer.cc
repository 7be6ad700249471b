#include "larder/insight/sample_pacer.h"

#include <algorithm>

namespace larder {
namespace {

constexpr Nanoseconds kTargetSpacing = std::chrono::microseconds(500);
constexpr int kFreeBurst = 1024;  // Samples that may be taken ahead of the target rate.
constexpr int kSamplesPerDoubling = 32;
// A thread that falls quiet notices it only at its next sample, so the gaps must not grow long.
constexpr int kMaxDoublings = 9;
constexpr int kMaxAhead = kFreeBurst + kMaxDoublings * kSamplesPerDoubling;

}  // namespace

// The further the samples run ahead of the target rate, the longer the gaps get, until they don't.
uint32_t SamplePacer::Rearm(Nanoseconds now) {
  const uint32_t weight = mean_gap_;
  paid_until_ = std::clamp(paid_until_ + kTargetSpacing, now, now + kMaxAhead * kTargetSpacing);
  const int64_t excess = std::max<int64_t>((paid_until_ - now) / kTargetSpacing - kFreeBurst, 0);
  mean_gap_ = 1U << (excess / kSamplesPerDoubling);
  countdown_ = 1 + static_cast<uint32_t>(random_() % (2 * mean_gap_ - 1));
  return weight;
}

}  // namespace larder

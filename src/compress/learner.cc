#include "larder/compress/learner.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

namespace larder {
namespace {

constexpr Nanoseconds kLongestPause = std::chrono::seconds(64);
// Even if the traffic seems the same, a new dictionary is tried after this many pauses.
constexpr int kPausesPerRefresh = 16;
constexpr Nanoseconds kWaitForFullSample = std::chrono::seconds(2);

// A sample that may replace a dictionary is taken in slices, so that it is not all of one burst.
constexpr size_t kSliceSize = ValueSample::kFullSize / 8;
constexpr Nanoseconds kSliceInterval = std::chrono::milliseconds(50);

// The traffic has changed if this many bytes shrink by a tenth more or less than was expected.
constexpr size_t kObservationSize = 256 * kKiB;
constexpr double kSignificantChange = 0.1;

// A new dictionary must leave at most this much of what the current one leaves.
constexpr double kRequiredImprovement = 0.95;

}  // namespace

void DictionaryLearner::Offer(std::string_view value) {
  if (!mutex_.TryLock()) return;
  const LockGuard guard(mutex_, std::adopt_lock);
  if (!wants_values_) return;
  sample_.Add(value);
  if (sample_.size() < sample_limit_) return;
  wants_values_ = false;
  alarm_.Ring();
}

void DictionaryLearner::Report(Shrinkage recent) {
  if (!mutex_.TryLock()) return;
  const LockGuard guard(mutex_, std::adopt_lock);
  observed_.Add(recent);
  if (observed_.before < kObservationSize) return;
  const double remainder = std::exchange(observed_, {}).remainder();
  if (expected_remainder_ == 0) expected_remainder_ = remainder;
  if (std::abs(remainder / expected_remainder_ - 1) < kSignificantChange) return;
  if (!std::exchange(traffic_changed_, true)) alarm_.Ring();
}

DictionaryLearner::Outcome DictionaryLearner::Step(Nanoseconds now) {
  dictionaries_.FreeUnused();
  // `debugtime` can turn the clock back.
  phase_start_ = std::min(phase_start_, now);
  next_slice_at_ = std::min(next_slice_at_, now + kSliceInterval);
  ValueSample sample;
  {
    const LockGuard guard(mutex_);
    if (!sampling_ && ShouldStartSampling(now)) {
      sampling_ = true;
      phase_start_ = now;
      next_training_size_ = kSmallestSample;
    }
    if (!sampling_) return Outcome::kNotTrained;
    if (!ShouldTrain(now)) {
      if (!wants_values_ && now >= next_slice_at_) AdmitMoreValues(now);
      return Outcome::kNotTrained;
    }
    wants_values_ = false;
    std::swap(sample, sample_);
  }

  const Outcome outcome = TrainOn(sample);
  phase_start_ = now;
  if (sample.full()) {
    sampling_ = false;
    pause_ = outcome == Outcome::kAdopted ? kShortestPause : std::min(pause_ * 2, kLongestPause);
  } else {
    next_training_size_ = sample.size() * 2;
    const LockGuard guard(mutex_);
    std::swap(sample, sample_);
    AdmitMoreValues(now);
  }
  return outcome;
}

Nanoseconds DictionaryLearner::rest() const {
  return sampling_ && !wants_values_ ? kSliceInterval : kShortestPause;
}

void DictionaryLearner::Forget() {
  dictionaries_.RetireCurrent();
  ValueSample dropped;
  const LockGuard guard(mutex_);
  std::swap(dropped, sample_);
  next_training_size_ = kSmallestSample;
  pause_ = kShortestPause;
}

size_t DictionaryLearner::sample_bytes() const {
  const LockGuard guard(mutex_);
  return sample_.size();
}

bool DictionaryLearner::ShouldStartSampling(Nanoseconds now) const {
  if (dictionaries_.size() == kMaxDictionaries) return false;
  const bool urgent = traffic_changed_ || !dictionaries_.has_current();
  return now - phase_start_ >= (urgent ? pause_ : pause_ * kPausesPerRefresh);
}

bool DictionaryLearner::ShouldTrain(Nanoseconds now) const {
  return sample_.full() ||
         (sample_.size() >= next_training_size_ && now - phase_start_ >= kWaitForFullSample);
}

void DictionaryLearner::AdmitMoreValues(Nanoseconds now) {
  next_slice_at_ = now + kSliceInterval;
  const size_t slice = dictionaries_.has_current() ? kSliceSize : ValueSample::kFullSize;
  sample_limit_ = std::min(sample_.size() + slice, ValueSample::kFullSize);
  wants_values_ = true;
}

DictionaryLearner::Outcome DictionaryLearner::TrainOn(const ValueSample& sample) {
  double remainder = 1;
  if (const std::optional<EncodingDictionary> current = dictionaries_.Current(/*thread=*/0)) {
    remainder = sample.Judge(*current->tables).remainder();
  }

  Outcome outcome = Outcome::kRejected;
  const std::optional<std::string> candidate = sample.Train();
  if (const EncodingTables tables = candidate ? MakeEncodingTables(*candidate) : nullptr) {
    const double new_remainder = sample.Judge(*tables).remainder();
    if (new_remainder <= remainder * kRequiredImprovement && dictionaries_.Adopt(*candidate)) {
      remainder = new_remainder;
      outcome = Outcome::kAdopted;
    }
  }

  const LockGuard guard(mutex_);
  expected_remainder_ = remainder;
  observed_ = {};
  traffic_changed_ = false;
  return outcome;
}

}  // namespace larder

// Decides when to take a sample, and whether a dictionary trained on it replaces the current one.
//
//   resting --no dictionary, the traffic has changed, or a long time has passed--> sampling
//   sampling --the sample is full--> training --> resting
//
// A sample that fills slowly is also trained on each time it has doubled. Each training in vain
// doubles the rest, so traffic that keeps changing or never shrinks costs little.

#ifndef LARDER_COMPRESS_LEARNER_H_
#define LARDER_COMPRESS_LEARNER_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "larder/base/background_thread.h"
#include "larder/base/clock.h"
#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"
#include "larder/compress/dictionary_table.h"
#include "larder/compress/sample.h"

namespace larder {

class DictionaryLearner {
 public:
  enum class Outcome : uint8_t { kNotTrained, kRejected, kAdopted };

  // `alarm` is rung when a step is due early.
  DictionaryLearner(DictionaryTable& dictionaries, Alarm& alarm)
      : dictionaries_(dictionaries), alarm_(alarm) {}

  // Any thread may call these. They never wait, and so may ignore what they are given.
  bool wants_values() const { return wants_values_; }
  void Offer(std::string_view value);
  // What the current dictionary has made of some recent values.
  void Report(Shrinkage recent);

  // One thread at a time may call the rest. A step trains at most once.
  Outcome Step(Nanoseconds now);
  // How soon the next step is due.
  Nanoseconds rest() const;
  // Retires the current dictionary, and drops the sample.
  void Forget();

  size_t sample_bytes() const;

 private:
  static constexpr Nanoseconds kShortestPause = std::chrono::seconds(1);
  static constexpr size_t kSmallestSample = 32 * kKiB;

  bool ShouldStartSampling(Nanoseconds now) const REQUIRES(mutex_);
  bool ShouldTrain(Nanoseconds now) const REQUIRES(mutex_);
  void AdmitMoreValues(Nanoseconds now) REQUIRES(mutex_);
  Outcome TrainOn(const ValueSample& sample);

  DictionaryTable& dictionaries_;
  Alarm& alarm_;
  Relaxed<bool> wants_values_ = true;

  mutable Mutex mutex_;
  ValueSample sample_ GUARDED_BY(mutex_);
  size_t sample_limit_ GUARDED_BY(mutex_) = ValueSample::kFullSize;
  double expected_remainder_ GUARDED_BY(mutex_) = 0;  // Zero until it is known.
  Shrinkage observed_ GUARDED_BY(mutex_);
  bool traffic_changed_ GUARDED_BY(mutex_) = false;

  bool sampling_ = true;
  size_t next_training_size_ = kSmallestSample;
  Nanoseconds phase_start_{};
  Nanoseconds next_slice_at_{};
  Nanoseconds pause_ = kShortestPause;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_LEARNER_H_

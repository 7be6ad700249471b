#ifndef LARDER_INSIGHT_EXPONENTIAL_DECAY_H_
#define LARDER_INSIGHT_EXPONENTIAL_DECAY_H_

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "larder/base/clock.h"

namespace larder {

// Makes sums forget: a sample counts half as much every 15 seconds, so that the last minute makes
// up 94% of a sum. It works in steps, which spares most samples the arithmetic.
class ExponentialDecay {
 public:
  ExponentialDecay() = default;
  explicit ExponentialDecay(Nanoseconds start) : last_step_(start) {}

  // Returns what to multiply the sums by, if a step is due.
  std::optional<double> Step(Nanoseconds now) {
    last_step_ = std::min(last_step_, now);  // `debugtime` can turn the clock back.
    if (now - last_step_ < kStep) return std::nullopt;
    const double factor = std::exp(-SecondsSinceStep(now) / kMeanLifeSeconds);
    faded_seconds_ = faded_seconds_ * factor + kMeanLifeSeconds * (1 - factor);
    last_step_ = now;
    return factor;
  }

  // What a sum is divided by to give a rate. Call Step() first.
  double Seconds(Nanoseconds now) const { return faded_seconds_ + SecondsSinceStep(now); }

 private:
  static constexpr std::chrono::milliseconds kStep{250};
  static constexpr double kMeanLifeSeconds = 15 / std::numbers::ln2;

  double SecondsSinceStep(Nanoseconds now) const {
    return std::chrono::duration<double>(now - last_step_).count();
  }

  Nanoseconds last_step_{};
  double faded_seconds_ = 0;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_EXPONENTIAL_DECAY_H_

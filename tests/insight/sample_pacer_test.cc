#include "larder/insight/sample_pacer.h"

#include <gtest/gtest.h>

namespace larder {
namespace {

class SamplePacerTest : public testing::Test {
 protected:
  struct Outcome {
    int samples = 0;
    double total_weight = 0;
  };

  Outcome Offer(int events, int per_second) {
    Outcome outcome;
    for (int i = 0; i < events; ++i) {
      now_ += Nanoseconds(1'000'000'000 / per_second);
      if (!pacer_.Due()) continue;
      ++outcome.samples;
      outcome.total_weight += pacer_.Rearm(now_);
    }
    return outcome;
  }

  SamplePacer pacer_;
  Nanoseconds now_{};
};

TEST_F(SamplePacerTest, TakesEveryEventOfAQuietThread) {
  const Outcome outcome = Offer(10'000, 1000);
  EXPECT_EQ(outcome.samples, 10'000);
  EXPECT_EQ(outcome.total_weight, 10'000);
}

TEST_F(SamplePacerTest, TakesEveryEventOfAShortBurst) {
  EXPECT_EQ(Offer(1000, 5'000'000).samples, 1000);
}

TEST_F(SamplePacerTest, TakesFewEventsOfABusyThreadButWeighsThemAll) {
  Offer(100'000, 500'000);
  const Outcome outcome = Offer(1'000'000, 500'000);
  EXPECT_NEAR(outcome.samples, 4000, 200);
  EXPECT_NEAR(outcome.total_weight, 1'000'000, 30'000);
}

TEST_F(SamplePacerTest, RecoversSoonAfterTheLoadEnds) {
  Offer(1'000'000, 5'000'000);
  Offer(1500, 1000);
  EXPECT_EQ(Offer(100, 1000).samples, 100);
}

TEST_F(SamplePacerTest, RecoversFromAClockThatWasTurnedBack) {
  now_ = std::chrono::hours(1);
  Offer(10, 1000);
  now_ = {};
  Offer(2000, 1000);
  EXPECT_EQ(Offer(100, 1000).samples, 100);
}

}  // namespace
}  // namespace larder

#include <gtest/gtest.h>

#include "tests/insight/simulated_server.h"

namespace larder {
namespace {

using std::chrono::microseconds;

class LatencyTest : public testing::Test, protected SimulatedServer {
 protected:
  void Batch(Nanoseconds duration, size_t requests = 1, LatencyKind kind = LatencyKind::kGet) {
    if (probe.ShouldTime()) probe.RecordLatency(kind, duration, requests);
  }
  double Figure(std::string_view name) { return NumberIn(insight.Latency(), name); }
};

TEST_F(LatencyTest, PercentilesCountEachRequestOfABatch) {
  Batch(microseconds(10), 6000);
  Batch(microseconds(100), 3500);
  Batch(microseconds(1000), 480);
  Batch(microseconds(10'000), 20);
  EXPECT_EQ(Figure("get:count"), 10'000);
  EXPECT_EQ(Figure("get:total_us"), 1'090'000);
  EXPECT_NEAR(Figure("get:p50_us"), 10, 1);
  EXPECT_NEAR(Figure("get:p90_us"), 100, 10);
  EXPECT_NEAR(Figure("get:p99_us"), 1000, 100);
  EXPECT_NEAR(Figure("get:p999_us"), 10'000, 1000);
}

TEST_F(LatencyTest, KindsAreKeptApartAndUnusedOnesLeftOut) {
  Batch(microseconds(5), 2, LatencyKind::kSet);
  Batch(microseconds(5), 3, LatencyKind::kOther);
  EXPECT_EQ(Figure("set:count"), 2);
  EXPECT_EQ(Figure("other:count"), 3);
  EXPECT_EQ(insight.Latency().Find("get:count"), nullptr);
}

TEST_F(LatencyTest, EveryDurationIsKeptToASixteenth) {
  for (int64_t nanoseconds = 1000; nanoseconds < 60'000'000'000; nanoseconds += nanoseconds / 11) {
    insight.Reset();
    Batch(Nanoseconds(nanoseconds));
    EXPECT_NEAR(Figure("get:p50_us") * 1000 / static_cast<double>(nanoseconds), 1, 0.07);
  }
}

TEST_F(LatencyTest, AbsurdDurationsLandInTheOuterBuckets) {
  Batch(Nanoseconds(-5), 3);
  Batch(Nanoseconds::max());
  EXPECT_EQ(Figure("get:p50_us"), 0);
  EXPECT_GT(Figure("get:p99_us"), 60e6);
}

TEST_F(LatencyTest, ASampledBatchStandsForTheOthers) {
  for (int i = 0; i < 200'000; ++i) {
    Tick(100'000);
    Batch(microseconds(3), 10);
  }
  EXPECT_NEAR(Figure("get:count"), 2'000'000, 100'000);
}

TEST_F(LatencyTest, PercentilesForgetButCountsDoNot) {
  Batch(microseconds(1000), 100);
  clock.Advance(std::chrono::minutes(5));
  EXPECT_EQ(insight.Latency().Find("get:p50_us"), nullptr);
  Batch(microseconds(10));
  EXPECT_NEAR(Figure("get:p999_us"), 10, 1);
  EXPECT_EQ(Figure("get:count"), 101);
}

}  // namespace
}  // namespace larder

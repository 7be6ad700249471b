#include "larder/compress/learner.h"

#include <gtest/gtest.h>

#include <chrono>
#include <functional>
#include <string>

#include "larder/compress/small_values.h"
#include "tests/compress/compress_testing.h"

namespace larder {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

class LearnerTest : public testing::Test {
 protected:
  using Traffic = std::function<std::string(uint32_t number)>;

  static Traffic Records(uint32_t kind) {
    return [kind](uint32_t number) { return SampleRecord(kind, number); };
  }

  // Stores `values` values, and takes a step, for each tenth of a second.
  void Run(Nanoseconds time, uint32_t values, const Traffic& traffic) {
    for (const Nanoseconds end = now_ + time; now_ < end; now_ += milliseconds(100)) {
      for (uint32_t i = 0; i < values; ++i) {
        const std::string value = traffic(++number_);
        if (compressor_.Consider(value)) compressor_.Compress(value, kUnpadded);
      }
      EXPECT_LT(learner_.sample_bytes(), ValueSample::kFullSize + kLargestDictionaryValue);
      const DictionaryLearner::Outcome outcome = learner_.Step(now_);
      adopted_ += outcome == DictionaryLearner::Outcome::kAdopted ? 1 : 0;
      rejected_ += outcome == DictionaryLearner::Outcome::kRejected ? 1 : 0;
    }
  }

  bool Shrinks(uint32_t kind) {
    const auto stored = compressor_.Compress(SampleRecord(kind, 0), kUnpadded);
    return stored && stored->bytes.size() < 80;
  }

  DictionaryTable table_;
  Alarm alarm_;
  DictionaryLearner learner_{table_, alarm_};
  SmallValueCompressor compressor_{table_, learner_, 0};
  Nanoseconds now_{};
  uint32_t number_ = 0;
  int adopted_ = 0;
  int rejected_ = 0;
};

TEST_F(LearnerTest, LearnsOnceFromSteadyTrafficAndAgainWhenItChanges) {
  Run(seconds(3), 600, Records(1));
  EXPECT_EQ(adopted_, 1);
  EXPECT_EQ(rejected_, 0);
  EXPECT_TRUE(Shrinks(1));
  EXPECT_FALSE(Shrinks(2));
  EXPECT_EQ(learner_.sample_bytes(), 0);

  Run(seconds(2), 600, Records(2));
  EXPECT_EQ(adopted_, 2);
  EXPECT_TRUE(Shrinks(2));
}

TEST_F(LearnerTest, LearnsFromLittleTrafficAfterAWait) {
  Run(seconds(1), 20, Records(1));
  EXPECT_FALSE(Shrinks(1));
  Run(seconds(10), 0, Records(1));
  EXPECT_TRUE(Shrinks(1));
  EXPECT_EQ(adopted_ + rejected_, 1);
}

TEST_F(LearnerTest, KeepsItsDictionaryIfANewOneIsNoBetter) {
  Run(seconds(1), 600, Records(1));
  Run(seconds(16), 0, Records(1));
  Run(seconds(2), 600, Records(1));
  EXPECT_EQ(adopted_, 1);
  EXPECT_GE(rejected_, 1);
}

TEST_F(LearnerTest, DoesNotTrainOnRandomValues) {
  Run(seconds(3), 300, [](uint32_t number) { return RandomBytes(350, number); });
  EXPECT_EQ(adopted_ + rejected_, 0);
}

TEST_F(LearnerTest, RestsLongerAfterEachTrainingInVain) {
  std::string noise = RandomBytes(2 * kMiB, 1);
  for (size_t i = 0; i < noise.size(); i += 125) noise[i] = 'x';  // Where LooksRandom looks.
  const Traffic stubborn = [&](uint32_t number) { return noise.substr(number % 256 * 8000, 8000); };
  Run(seconds(13), 140, stubborn);
  EXPECT_EQ(adopted_, 0);
  EXPECT_EQ(rejected_, 3);  // At once, and after 2 and 4 more seconds.
}

TEST_F(LearnerTest, ForgetsItsDictionaryAndItsSample) {
  Run(seconds(3), 10, Records(1));
  ASSERT_TRUE(Shrinks(1));
  ASSERT_GT(learner_.sample_bytes(), 0);
  learner_.Forget();
  EXPECT_FALSE(table_.has_current());
  EXPECT_EQ(learner_.sample_bytes(), 0);

  Run(seconds(3), 10, Records(2));
  EXPECT_TRUE(Shrinks(2));
  EXPECT_FALSE(Shrinks(1));
}

}  // namespace
}  // namespace larder

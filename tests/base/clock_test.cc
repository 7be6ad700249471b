#include "larder/base/clock.h"

#include <gtest/gtest.h>

namespace larder {
namespace {

using std::chrono::seconds;

TEST(ClockTest, AStepOfTheWallClockLeavesElapsedTimeAlone) {
  FakeClock source;
  const AdjustableClock clock(source);
  const Nanoseconds start = clock.UnixTime();
  source.Advance(seconds(5));
  source.StepWallClock(seconds(-100));
  EXPECT_EQ(clock.Elapsed(), seconds(5));
  EXPECT_EQ(clock.UnixTime(), start - seconds(95));
}

TEST(ClockTest, APausedClockMovesOnlyByShiftsAndThenCatchesUp) {
  FakeClock source;
  AdjustableClock clock(source);
  const Nanoseconds start = clock.UnixTime();
  clock.Pause();
  source.Advance(seconds(10));
  clock.Pause();
  clock.Shift(seconds(5));
  clock.Shift(seconds(-2));
  EXPECT_EQ(clock.Elapsed(), seconds(3));
  EXPECT_EQ(clock.UnixTime(), start + seconds(3));
  clock.Resume();
  EXPECT_EQ(clock.Elapsed(), seconds(13));
}

TEST(ClockTest, ShiftsSaturate) {
  const FakeClock source;
  AdjustableClock clock(source);
  for (int i = 0; i < 20; ++i) clock.Shift(seconds::max());
  EXPECT_EQ(clock.Elapsed(), std::chrono::years(30));
  for (int i = 0; i < 20; ++i) clock.Shift(seconds::min());
  EXPECT_EQ(clock.Elapsed(), std::chrono::years(-30));
}

TEST(ClockTest, WholeSecondsRoundDown) {
  EXPECT_EQ(WholeSeconds(seconds(2) - Nanoseconds(1)), 1);
  EXPECT_EQ(WholeSeconds(Nanoseconds(-1)), -1);
}

}  // namespace
}  // namespace larder

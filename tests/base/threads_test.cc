#include <gtest/gtest.h>

#include <atomic>
#include <new>
#include <thread>
#include <vector>

#include "larder/base/background_thread.h"
#include "larder/base/mutex.h"

namespace larder {
namespace {

TEST(SpinLockTest, LosesNoUpdate) {
  SpinLock lock;
  int count = 0;
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (int i = 1; i <= 5000; ++i) {
        const LockGuard guard(lock);
        const int before = count;
        if (i % 1000 == 0) std::this_thread::yield();  // The others stop spinning, and nap.
        count = before + 1;
      }
    });
  }
  threads.clear();
  EXPECT_EQ(count, 20'000);
}

// A ring that was lost, or a stop that waited for the rest, would hang this test.
TEST(BackgroundThreadTest, StepsAtEachRingAndOutlivesAFailedAllocation) {
  Alarm alarm;
  std::atomic<int> steps = 0;
  {
    const BackgroundThread thread("test", alarm, [&]() -> Nanoseconds {
      const int step = ++steps;
      steps.notify_one();
      if (step == 3) throw std::bad_alloc();
      return std::chrono::hours(1);
    });
    for (int seen = 0; seen < 10; ++seen) {
      steps.wait(seen);
      alarm.Ring();
    }
  }
  EXPECT_GE(steps, 10);
}

}  // namespace
}  // namespace larder

#include "larder/base/mutex.h"

#include <chrono>
#include <thread>

namespace larder {
namespace {

constexpr int kSpinsBeforeYielding = 128;
constexpr int kYieldsBeforeNapping = 4;
constexpr std::chrono::microseconds kNap(20);

void RelaxProcessor() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace

void SpinLock::WaitAndLock() {
  int attempts = 0;
  while (held_.load(std::memory_order_relaxed) || held_.exchange(true, std::memory_order_acquire)) {
    // A long wait means that the holder lost its processor, and may need ours.
    if (attempts >= kSpinsBeforeYielding + kYieldsBeforeNapping) {
      std::this_thread::sleep_for(kNap);
    } else if (attempts++ >= kSpinsBeforeYielding) {
      std::this_thread::yield();
    } else {
      RelaxProcessor();
    }
  }
}

}  // namespace larder

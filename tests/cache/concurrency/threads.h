#ifndef LARDER_TESTS_CACHE_CONCURRENCY_THREADS_H_
#define LARDER_TESTS_CACHE_CONCURRENCY_THREADS_H_

#include <cstddef>
#include <latch>
#include <thread>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/cache/cache.h"

namespace larder {

inline constexpr size_t kTestThreads = 6;

// Runs `work` on all threads at once, each with its own number and accessor.
inline void OnAllThreads(Cache& cache, FunctionRef<void(size_t, Accessor&)> work) {
  std::latch ready(kTestThreads);
  std::vector<std::jthread> threads;
  for (size_t number = 0; number < kTestThreads; ++number) {
    threads.emplace_back([&, number] {
      Accessor accessor(cache);
      ready.arrive_and_wait();
      work(number, accessor);
    });
  }
}

}  // namespace larder

#endif  // LARDER_TESTS_CACHE_CONCURRENCY_THREADS_H_

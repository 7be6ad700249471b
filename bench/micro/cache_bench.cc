// Operations of the whole cache on a million keys, in batches as a worker runs them.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <random>
#include <string>

#include "bench/micro/keys.h"
#include "larder/cache/accessor.h"
#include "larder/cache/cache.h"

namespace larder {
namespace {

constexpr uint64_t kKeys = 1'000'000;
constexpr size_t kBatchSize = 32;

enum class Operation : uint8_t { kGet, kSet };

void Run(benchmark::State& state, Operation operation, size_t megabytes) {
  const bool prefetches = state.range(0) != 0;
  const SystemClock clock;
  Result<std::unique_ptr<Cache>> cache = Cache::Create({.memory_limit = megabytes * kMiB}, clock);
  if (!cache.ok()) return state.SkipWithError(cache.error().message.c_str());
  (*cache)->StartBackgroundThreads();
  Accessor accessor(**cache);

  const std::string bytes(100, 'v');
  const std::string_view value = bytes;
  const size_t key_size = BenchKey(0).size();
  for (uint64_t i = 0; i < kKeys; ++i) accessor.Store(accessor.Hash(BenchKey(i)), {}, value);
  std::string requested;  // Laid out in order, as in a buffer that has just been read.
  std::mt19937_64 random(1);
  for (uint64_t i = 0; i < kKeys; ++i) requested += BenchKey(random() % kKeys);

  const std::string_view keys = requested;
  std::array<UpcomingKey, kBatchSize> batch;
  for (size_t next = 0; state.KeepRunningBatch(kBatchSize);) {
    for (UpcomingKey& key : batch) {
      key.text = keys.substr(next++ % kKeys * key_size, key_size);
      key.will_store = operation == Operation::kSet;
      if (!prefetches) key.hash = accessor.Hash(key.text).hash;
    }
    if (prefetches) {
      accessor.PrefetchBuckets(batch);
      accessor.PrefetchItems(batch);
    }
    for (const HashedKey& key : batch) {
      if (operation == Operation::kSet) {
        accessor.Set(key, 0, kNever, value);
      } else {
        const LockedValue found = accessor.Get(key);
        if (found.outcome == GetOutcome::kHit) benchmark::DoNotOptimize(found.value.back());
      }
    }
  }
}

BENCHMARK_CAPTURE(Run, get, Operation::kGet, 256)->ArgName("prefetch")->DenseRange(0, 1);
BENCHMARK_CAPTURE(Run, overwrite, Operation::kSet, 256)->ArgName("prefetch")->DenseRange(0, 1);
BENCHMARK_CAPTURE(Run, evict, Operation::kSet, 32)->ArgName("prefetch")->DenseRange(0, 1);

}  // namespace
}  // namespace larder

// Lookups in the index's chains, without locks or items, by the number of keys in a chain.

#include <benchmark/benchmark.h>

#include <memory>
#include <random>
#include <vector>

#include "cache/index/bucket_table.h"

namespace larder {
namespace {

constexpr int kTableBits = 18;

Chain ChainOf(BucketTable& table, uint64_t hash) {
  return {table, table[hash >> (64 - kTableBits)], StripeOf(hash)};
}

void Find(benchmark::State& state, bool present) {
  const std::unique_ptr<BucketTable> table =
      BucketTable::Create(kTableBits, size_t{3} << kTableBits);
  std::mt19937_64 random(1);
  std::vector<uint64_t> hashes(static_cast<size_t>(state.range(0)) << kTableBits);
  for (size_t i = 0; i < hashes.size(); ++i) {
    hashes[i] = random();
    ChainOf(*table, hashes[i]).Insert(hashes[i], /*link=*/i + 1);
  }
  for (size_t i = 0; state.KeepRunning(); i = (i + 1) % hashes.size()) {
    const uint64_t hash = present ? hashes[i] : ~hashes[i];
    benchmark::DoNotOptimize(
        ChainOf(*table, hash).Find(hash, [&](Link link) { return link == i + 1; }));
  }
}

BENCHMARK_CAPTURE(Find, hit, true)->Arg(4)->Arg(8)->Arg(12);
BENCHMARK_CAPTURE(Find, miss, false)->Arg(4)->Arg(8)->Arg(12);

}  // namespace
}  // namespace larder

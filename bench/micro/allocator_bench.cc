// Taking chunks from a bin and giving them back, by chunk size.

#include <benchmark/benchmark.h>

#include <optional>
#include <utility>
#include <vector>

#include "cache/core/slabs.h"

namespace larder {
namespace {

void AllocateAndFree(benchmark::State& state) {
  constexpr size_t kMemory = 256 * kMiB;
  const Geometry geometry = Geometry::Dense(kMemory);
  std::optional<PagePool::Memory> memory = PagePool::Reserve(kMemory, geometry.page_size());
  if (!memory) return state.SkipWithError("no address space");
  Slabs slabs(geometry, std::move(*memory), /*writer_count=*/1);
  slabs.pages().SetLimit(kMemory / geometry.page_size());
  Bin& bin = slabs.BinFor(geometry.ClassFor(state.range(0)), 0);

  std::vector<Chunk*> chunks(4096);  // Enough that pages come and go.
  while (state.KeepRunningBatch(static_cast<int64_t>(chunks.size()))) {
    for (Chunk*& chunk : chunks) {
      const LockGuard guard(bin.lock);
      chunk = bin.chunks.Allocate();
    }
    for (Chunk* chunk : chunks) {
      const LockGuard guard(bin.lock);
      bin.chunks.Free(*chunk);
    }
  }
}

BENCHMARK(AllocateAndFree)->Arg(64)->Arg(1024)->Arg(8192);

}  // namespace
}  // namespace larder

// The configurations under which the cache must agree with a map.

#include <string>
#include <vector>

#include "tests/cache/model/model_run.h"

namespace larder {
namespace {

class CacheModelTest : public testing::TestWithParam<ModelScenario> {};

TEST_P(CacheModelTest, AgreesWithAMap) {
  for (uint64_t seed = TestSeed(); seed < TestSeed() + TestRounds() && !HasFailure(); ++seed) {
    SCOPED_TRACE("LARDER_SEED=" + std::to_string(seed));
    ModelRun(GetParam(), seed).Run(10'000 / kFewerSteps);
  }
}

std::vector<ModelScenario> ModelScenarios() {
  const Geometry classic = MemcachedGeometry();
  const Geometry short_chunks = Geometry::Classic(2, 8, kKiB);
  constexpr size_t kItem = 128 * kKiB;
  return {
      {"DenseRoomy", {.memory_limit = 512 * kMiB}},
      {"ClassicRoomy", {.memory_limit = 512 * kMiB, .geometry = classic, .tracks_sizes = true}},
      {"DensePressed", {.memory_limit = 3 * kMiB, .max_item_size = kItem}, true},
      {"DenseLargeValues", {.memory_limit = 12 * kMiB, .writer_count = 4}, true},
      {"FittedPressed", {.memory_limit = 16 * kMiB, .geometry = classic.FittedTo(16 * kMiB)}, true},
      {"ClassicPressed", {.memory_limit = 24 * kMiB, .geometry = classic}, true},
      {"ShortChunks",
       {.memory_limit = 10 * kMiB, .max_item_size = kItem, .geometry = short_chunks},
       true},
      {"FlashPressed", {.memory_limit = 3 * kMiB / 2, .max_item_size = kItem}, true, true},
      {"FlashCompressing",
       {.memory_limit = 3 * kMiB / 2, .max_item_size = kItem, .compresses = true},
       true,
       true},
      {"FlashWithoutEvictions",
       {.memory_limit = 3 * kMiB / 2,
        .max_item_size = kItem,
        .geometry = Geometry::Dense(8 * kMiB),
        .evicts = false},
       true,
       true},
      {"CompressingRoomy", {.memory_limit = 512 * kMiB, .tracks_sizes = true, .compresses = true}},
      {"CompressingPressed",
       {.memory_limit = 3 * kMiB, .max_item_size = kItem, .compresses = true},
       true},
      {"CompressingShortChunks",
       {.memory_limit = 10 * kMiB,
        .max_item_size = kItem,
        .geometry = short_chunks,
        .compresses = true},
       true},
      {"CompressingWithoutEvictions",
       {.memory_limit = 3 * kMiB, .max_item_size = kItem, .evicts = false, .compresses = true},
       true},
      {"NoEvictions", {.memory_limit = 3 * kMiB, .max_item_size = kItem, .evicts = false}, true},
      {"KeepsItemsWithoutTtl",
       {.memory_limit = 3 * kMiB,
        .max_item_size = kItem,
        .evicts_items_without_ttl = false,
        .index_grows = false},
       true},
  };
}

INSTANTIATE_TEST_SUITE_P(, CacheModelTest, testing::ValuesIn(ModelScenarios()), ByName());

}  // namespace
}  // namespace larder

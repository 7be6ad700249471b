// Usage: simulator [MEGABYTES [WORKERS]]
// Plays seeded traffic on the eviction policy alone, on the whole cache, and on a plain LRU list,
// without a network, and prints the misses of each in percent. Use it to try a change of the
// policy.

#include <fmt/format.h>

#include <cstdio>
#include <optional>
#include <string_view>

#include "insight/mini_cache.h"
#include "larder/base/numbers.h"
#include "tests/support/traffic_targets.h"

namespace larder {
namespace {

constexpr uint64_t kSeed = 1;
constexpr int kExitUsage = 64;

// The policy without slabs: memory moves between sizes byte by byte.
class PolicyTarget final : public TrafficTarget {
 public:
  explicit PolicyTarget(size_t capacity) : cache_(capacity / kSmallestItem) {
    cache_.SetCapacity(MiniCache::CapacityWithin(capacity));
  }

  bool Get(uint64_t key) override { return cache_.Read(Hash(key), /*real_hit=*/true).has_value(); }
  void Set(uint64_t key, size_t value_size) override {
    cache_.Write(Hash(key), MiniCache::Footprint(kKeySize, value_size), kMiniNever,
                 KindOf(std::to_string(key), kNever, kLongAgo));
  }
  void Delete(uint64_t key) override { cache_.Delete(Hash(key)); }

 private:
  static constexpr size_t kKeySize = 10;
  static constexpr size_t kSmallestItem = 200;

  static uint64_t Hash(uint64_t key) { return std::hash<std::string>()(std::to_string(key)); }

  MiniCache cache_;
};

struct Workload {
  std::string_view name;
  bool after_pages;  // The cache starts full of pages that were read often.
  double (*play)(Traffic&);
};

constexpr Workload kWorkloads[] = {
    {"pages", true, [](Traffic& t) { return t.Pages(); }},
    {"queue, read after 0.5", true, [](Traffic& t) { return t.Queue(0.5); }},
    {"queue, read after 0.9", false, [](Traffic& t) { return t.Queue(0.9); }},
    {"the same after pages", true, [](Traffic& t) { return t.Queue(0.9); }},
    {"sessions", false, [](Traffic& t) { return t.Sessions({}); }},
    {"sessions asked for first", true, [](Traffic& t) { return t.Sessions({.asks_first = true}); }},
    {"sessions among pages", true,
     [](Traffic& t) { return t.Sessions({.mean_gap = 0.04, .pages_per_session = 4}); }},
    {"the same, asked for first", true,
     [](Traffic& t) {
       return t.Sessions({.mean_gap = 0.04, .pages_per_session = 4, .asks_first = true});
     }},
    {"few, asked for first", true,
     [](Traffic& t) {
       return t.Sessions({.mean_gap = 0.005, .pages_per_session = 40, .asks_first = true});
     }},
    {"tokens", true, [](Traffic& t) { return t.Tokens({}); }},
    {"tokens among locks", true, [](Traffic& t) { return t.Tokens({.locks_per_page = 4}); }},
    {"feed", false, [](Traffic& t) { return t.Feed(0.3); }},
    {"feed after pages", true, [](Traffic& t) { return t.Feed(0.3); }},
    {"loop over 0.5", true, [](Traffic& t) { return t.Loop(0.5); }},
    {"loop over 0.9", true, [](Traffic& t) { return t.Loop(0.9); }},
    {"small loop after large", false,
     [](Traffic& t) {
       t.DeadLargeValues();
       return t.Loop(0.4, 250);
     }},
    {"mixed sizes", false, [](Traffic& t) { return t.MixedSizes(); }},
};

double MissPercent(const Workload& workload, size_t capacity, TrafficTarget&& target) {
  Traffic traffic(target, capacity / 1200, kSeed);
  if (workload.after_pages) traffic.Pages(16);
  return 100 * workload.play(traffic);
}

}  // namespace
}  // namespace larder

int main(int argc, char** argv) {
  using namespace larder;  // NOLINT(google-build-using-namespace)
  const std::optional megabytes = argc > 1 ? ParseInteger<uint16_t>(argv[1]) : 16;
  const std::optional workers = argc > 2 ? ParseInteger<uint16_t>(argv[2]) : 1;
  if (argc > 3 || megabytes.value_or(0) < 2 || workers.value_or(0) == 0) {
    fmt::print(stderr, "usage: simulator [MEGABYTES [WORKERS]], with at least 2 and 1\n");
    return kExitUsage;
  }
  const size_t capacity = *megabytes * kMiB;
  const CacheConfig config{.memory_limit = capacity, .writer_count = *workers, .hash_seed = kSeed};
  fmt::print("{:28}{:>8}{:>8}{:>8}\n", "misses, %", "policy", "cache", "LRU");
  for (const Workload& workload : kWorkloads) {
    fmt::print("{:28}{:8.1f}{:8.1f}{:8.1f}\n", workload.name,
               MissPercent(workload, capacity, PolicyTarget(capacity)),
               MissPercent(workload, capacity, EngineTarget(config)),
               MissPercent(workload, capacity, LruTarget(capacity)));
  }
}

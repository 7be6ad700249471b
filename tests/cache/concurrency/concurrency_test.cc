// Threads store and read values that can be checked on their own, while the index grows, pages
// move, the limit changes, and flushes and scans go on. Then each key's history must be
// linearizable. Evictions are part of it, so a key may vanish only when one was announced.

#include <array>
#include <chrono>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include "tests/cache/cache_testing.h"
#include "tests/cache/concurrency/linearizability.h"
#include "tests/cache/concurrency/threads.h"
#include "tests/support/flash_rig.h"

namespace larder {
namespace {

struct RaceScenario {
  const char* name;
  CacheConfig config;
  bool pressed = false;
  bool has_flash = false;
};

void PrintTo(const RaceScenario& scenario, std::ostream* out) { *out << scenario.name; }

// Keys are numbers. The lowest have histories; the others fill memory and index, and expire.
constexpr size_t kWatchedKeys = 24;
constexpr size_t kRaceKeys = 30'000;
constexpr size_t kLargestRaceValue = 300 * kKiB;
using Histories = std::array<std::vector<KeyCall>, kWatchedKeys>;

// A shared counter would order the threads, and so hide races from ThreadSanitizer.
int64_t Moment() { return std::chrono::steady_clock::now().time_since_epoch().count(); }

size_t NumberOfKey(std::string_view key) { return ParseInteger<size_t>(key).value(); }

// An item's flags are its version, so its value follows from what else it says.
uint64_t NoiseName(size_t key, Version version, size_t size) {
  return key * 31 + size_t{version} * 17 + size;
}

// A value on flash is checked when it is fetched.
void ExpectWhole(const ItemView& item, Cache& cache) {
  if (item.on_flash) return;
  const uint64_t name = NoiseName(NumberOfKey(item.key), item.flags, item.value_size);
  EXPECT_TRUE(item.compressed ? OriginalOf(item, cache) == Noise(name, item.value_size)
                              : HoldsNoise(item, name, item.value_size))
      << "key " << item.key << " has a torn or foreign value";
}

class EvictionLog : public EvictionObserver {
 public:
  bool WantsEvictions() const override { return true; }

  // The key's lock guards its history. A flush takes no such lock, and may have ended since the
  // item was chosen, so the call cannot say what it found.
  void OnEvicted(const ItemView& item, Tick /*now*/) override {
    ExpectWhole(item, *cache);
    if (const size_t key = NumberOfKey(item.key); key < kWatchedKeys) {
      const int64_t now = Moment();
      histories[key].push_back({.start = now, .end = now, .leaves = kAbsent});
    }
  }

  Cache* cache = nullptr;
  Histories histories;
};

class Racer {
 public:
  Racer(const RaceScenario& scenario, TestCache& cache, const FlashRig* flash, Accessor& accessor,
        size_t number, uint64_t seed)
      : scenario_(scenario),
        cache_(*cache),
        clock_(cache.clock()),
        accessor_(accessor),
        anywhere_(accessor, flash),
        dice_(seed * kTestThreads + number),
        last_version_(number << 24) {}

  Histories Run(size_t steps) {
    for (size_t step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      accessor_.ReadClock();
      if (dice_.OneIn(60)) Disturb();
      // Late, so that memory and index have had time to fill.
      if (step > steps / 2 && dice_.OneIn(steps)) Flush();
      const size_t key = dice_.Below(dice_.OneIn(2) ? kWatchedKeys : kRaceKeys);
      const std::string text = std::to_string(key);
      key_ = {{text}, /*will_store=*/true};
      accessor_.PrefetchBuckets({&key_, 1});
      accessor_.PrefetchItems({&key_, 1});
      const KeyCall call = Call(key);
      if (key < kWatchedKeys) histories_[key].push_back(call);
    }
    Finish(download_);
    return std::move(histories_);
  }

 private:
  using enum KeyCall::Found;

  struct Sighting {
    Version version = kAbsent;
    uint64_t cas = 0;
  };

  struct Download {
    PinnedValue pinned;
    std::unique_ptr<OutputQueue::Generator> stream;  // Instead, if it is compressed.
    uint64_t name = 0;
    size_t size = 0;
  };

  KeyCall Call(size_t key) {
    const int64_t start = Moment();
    const size_t roll = dice_.Below(16);
    const size_t reads = key < kWatchedKeys ? 7 : 2;
    KeyCall call = roll == 0 ? Delete() : (roll <= reads ? Read(key) : Store(key));
    call.start = start;
    call.end = Moment();
    return call;
  }

  KeyCall Read(size_t key) {
    const std::optional<Version> version = dice_.OneIn(3) ? Get(key) : std::nullopt;
    return {.found = kExactly, .version = version ? *version : Fetch(key)};
  }

  std::optional<Version> Get(size_t key) {
    const LockedValue found = accessor_.Get(key_);
    if (found.outcome == GetOutcome::kDeclined) return std::nullopt;
    if (found.outcome == GetOutcome::kMiss) return kAbsent;
    if (key < kWatchedKeys) sightings_[key] = {found.flags, found.cas};
    const size_t size = found.value.size();
    EXPECT_TRUE(found.value == Noise(NoiseName(key, found.flags, size), size))
        << "key " << key << " has a torn or foreign value";
    return found.flags;
  }

  Version Fetch(size_t key) {
    Version version = kAbsent;
    Download started;
    FetchOptions options;
    if (key >= kWatchedKeys && dice_.OneIn(4)) options.new_expiry = AnyExpiry();
    anywhere_.Fetch(key_, options, [&](const ItemView& item, bool) {
      EXPECT_GT(item.expiry, accessor_.now()) << "an expired item was served";
      version = item.flags;
      if (key < kWatchedKeys) sightings_[key] = {version, item.cas};
      if (!item.large) return ExpectWhole(item, cache_);
      started = {item.compressed ? PinnedValue() : PinnedValue(item),
                 item.compressed ? accessor_.Stream(item) : nullptr,
                 NoiseName(key, version, item.value_size), item.value_size};
    });
    if (started.size > 0) Finish(std::exchange(download_, std::move(started)));
    return version;
  }

  // A pinned value is read long after its fetch, as by a slow client.
  static void Finish(const Download& download) {
    const auto& [pinned, stream, name, size] = download;
    if (size == 0) return;
    EXPECT_TRUE(stream ? ReadStream(*stream, size) == Noise(name, size)
                       : HoldsNoise(pinned, name, size))
        << "a pinned value changed";
  }

  KeyCall Delete() {
    if (accessor_.Delete(key_, {}).status == WriteStatus::kNotFound) return {.found = kExactly};
    return {.found = kAnotherItemThan, .leaves = kAbsent};
  }

  KeyCall Store(size_t key) {
    const Version version = ++last_version_;
    StoreOptions options{.flags = version};
    if (key >= kWatchedKeys) {
      options.expiry = AnyExpiry();
    } else if (dice_.OneIn(3)) {
      options.expected_cas = sightings_[key].cas;
    } else if (dice_.OneIn(2)) {
      options.mode = dice_.OneIn(2) ? StoreMode::kAdd : StoreMode::kReplace;
    }
    // Often of one size, so that many values are overwritten where they lie.
    const size_t size = dice_.OneIn(4) ? 100 : dice_.ValueSize(kLargestRaceValue);
    const WriteStatus status = Send(options, Noise(NoiseName(key, version, size), size));
    const bool plain = options.mode == StoreMode::kSet && !options.expected_cas;
    if (status == WriteStatus::kNoMemory) {
      EXPECT_FALSE(scenario_.config.evicts) << "a store was refused";
      return {.leaves = plain ? std::optional(kAbsent) : std::nullopt};
    }
    if (plain) return {.leaves = version};
    return Conditional(options, sightings_[key].version, status);
  }

  static KeyCall Conditional(const StoreOptions& options, Version expected, WriteStatus status) {
    if (status == WriteStatus::kNotFound) return {.found = kExactly};
    if (status == WriteStatus::kAlreadyExists) return {.found = kAnotherItemThan};
    if (status == WriteStatus::kCasMismatch)
      return {.found = kAnotherItemThan, .version = expected};
    return {.found = options.mode == StoreMode::kReplace ? kAnotherItemThan : kExactly,
            .version = options.expected_cas ? expected : kAbsent,
            .leaves = options.flags};
  }

  WriteStatus Send(const StoreOptions& options, std::string_view value) {
    if (options.mode == StoreMode::kSet && !options.expected_cas && dice_.OneIn(2)) {
      return accessor_.Set(key_, options.flags, options.expiry, value).status;
    }
    if (value.size() <= kMaxSmallItemSize || dice_.OneIn(4)) {
      return accessor_.Store(key_, options, value).status;
    }
    const std::unique_ptr<IncomingValue> incoming =
        accessor_.Receive(key_, options.flags, value.size());
    incoming->Append(value.substr(0, value.size() / 2));
    std::this_thread::yield();
    incoming->Append(value.substr(value.size() / 2));
    return accessor_.Store(key_, options, *incoming).status;
  }

  Tick AnyExpiry() { return dice_.OneIn(4) ? accessor_.now() + dice_.Below(20) : kNever; }

  void Disturb() {
    const size_t limit = scenario_.config.memory_limit;
    switch (dice_.Below(12)) {
      case 0:
        return clock_.Advance(kTickLength);
      case 1:
        return cache_.SetMemoryLimit(dice_.Between(limit * 2 / 3, limit));
      case 2:
        if (scenario_.pressed) cache_.ReassignPage(accessor_, kNoClass, dice_.Below(8));
        return;
      case 3:
        cache_.tuning().segmented = !dice_.OneIn(4);
        cache_.tuning().temporary_ttl = dice_.OneIn(2) ? -1 : 2;
        cache_.tuning().pages_follow_demand = !dice_.OneIn(4);
        return;
      case 4:
        EXPECT_LE(cache_.Statistics().memory.limit, limit);
        if (dice_.OneIn(8)) cache_.RequestCrawl(ClassSet().set());
        return;
      case 5:
        cache_.StepCrawler();
        return;
      case 6:
        cache_.StepMaintainer();
        return;
      case 8:
        if (scenario_.has_flash && dice_.OneIn(4)) anywhere_.access().MoveAll();
        return;
      case 7:
        if (!scenario_.config.compresses) return;
        // Random values need no better dictionary, so one is made to give way.
        if (dice_.OneIn(2)) cache_.dictionaries().Adopt(NoiseDictionary());
        cache_.StepCompressor();
        return;
      default:
        return Scan();
    }
  }

  void Scan() {
    for (int i = 0; i < 4; ++i) {
      if (!cursor_) scanned_.clear();
      const int64_t start = Moment();
      cursor_ = accessor_.Scan(cursor_.value_or(0), [&](const ItemView& item) {
        const size_t key = NumberOfKey(item.key);
        EXPECT_TRUE(scanned_.insert(key).second) << "listed twice: " << key;
        ExpectWhole(item, cache_);
        if (key < kWatchedKeys) histories_[key].push_back({start, Moment(), kExactly, item.flags});
        return ScanVerdict::kKeep;
      });
    }
  }

  void Flush() {
    const int64_t start = Moment();
    cache_.FlushAt(accessor_.now());
    const KeyCall call{.start = start, .end = Moment(), .leaves = kAbsent};
    for (std::vector<KeyCall>& history : histories_) history.push_back(call);
  }

  const RaceScenario& scenario_;
  Cache& cache_;
  FakeClock& clock_;
  Accessor& accessor_;
  WaitingAccessor anywhere_;
  Dice dice_;
  Version last_version_;
  UpcomingKey key_;
  std::array<Sighting, kWatchedKeys> sightings_;
  Download download_;
  std::optional<uint64_t> cursor_;
  std::set<size_t> scanned_;
  Histories histories_;
};

void Race(const RaceScenario& scenario, uint64_t seed) {
  CacheConfig config = scenario.config;
  config.hash_seed = seed;
  config.hash_power = 12;
  config.slots_per_growth_step = 8;
  config.writer_count = kTestThreads;
  // Its pages are never all filled, since nobody is told of one that is dropped.
  const auto flash = scenario.has_flash ? std::make_unique<FlashRig>(10'000) : nullptr;
  if (flash) config.flash = flash->log.get();
  EvictionLog evictions;
  TestCache cache(config, &evictions);
  evictions.cache = &*cache;

  for (size_t key = kWatchedKeys; key < 4500; ++key) cache.Set(std::to_string(key), "");
  cache->StepMaintainer();
  ASSERT_TRUE(cache->Statistics().index_growing);

  std::array<Histories, kTestThreads> histories;
  cache->StartBackgroundThreads();
  OnAllThreads(*cache, [&](size_t number, Accessor& accessor) {
    histories[number] =
        Racer(scenario, cache, flash.get(), accessor, number, seed).Run(10'000 / kFewerSteps);
  });
  cache->StopBackgroundThreads();

  ASSERT_TRUE(PassesAudit(cache));
  for (size_t key = 0; key < kWatchedKeys; ++key) {
    std::vector<KeyCall> calls = evictions.histories[key];
    for (const Histories& seen : histories) {
      calls.insert(calls.end(), seen[key].begin(), seen[key].end());
    }
    const std::optional<KeyCall> violation = LinearizabilityCheck::FindViolation(calls);
    ASSERT_FALSE(violation) << "key " << key << ": no order explains the call that met version "
                            << violation->version;
  }
  if (flash) {
    EXPECT_GT(cache.Count(CacheCounter::kRecalledFromFlash), 0);
  } else {
    EXPECT_EQ(cache.Count(CacheCounter::kEvicted) > 0, scenario.pressed && config.evicts);
  }
  EXPECT_EQ(CompressionHappened(*cache), config.compresses);
  if (scenario.pressed) {
    EXPECT_GT(cache.Count(CacheCounter::kItemsRelocated), 0);
  }
}

class CacheRaceTest : public testing::TestWithParam<RaceScenario> {};

TEST_P(CacheRaceTest, EveryKeyIsLinearizable) {
  for (uint64_t seed = TestSeed(); seed < TestSeed() + TestRounds() && !HasFailure(); ++seed) {
    SCOPED_TRACE("LARDER_SEED=" + std::to_string(seed));
    Race(GetParam(), seed);
  }
}

std::vector<RaceScenario> RaceScenarios() {
  return {
      {"Roomy", {.memory_limit = 512 * kMiB}},
      {"Dense", {.memory_limit = 16 * kMiB}, true},
      {"Classic", {.memory_limit = 48 * kMiB, .geometry = MemcachedGeometry()}, true},
      {"Flash",
       {.memory_limit = 10 * kMiB, .compresses = true, .tuning = {.flash_recall_rate = 2}},
       true,
       true},
      {"Compressing", {.memory_limit = 10 * kMiB, .compresses = true}, true},
      {"NoEvictions", {.memory_limit = 16 * kMiB, .evicts = false}, true},
  };
}

INSTANTIATE_TEST_SUITE_P(, CacheRaceTest, testing::ValuesIn(RaceScenarios()), ByName());

}  // namespace
}  // namespace larder

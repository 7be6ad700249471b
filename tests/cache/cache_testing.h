// What the cache's tests share.

#ifndef LARDER_TESTS_CACHE_CACHE_TESTING_H_
#define LARDER_TESTS_CACHE_CACHE_TESTING_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/numbers.h"
#include "larder/cache/cache.h"
#include "larder/compress/sample.h"
#include "larder/compress/value_expander.h"

namespace larder {

inline uint64_t NumberFromEnvironment(const char* name, uint64_t otherwise) {
  const char* const text = std::getenv(name);
  return text != nullptr ? ParseInteger<uint64_t>(text).value() : otherwise;
}

// The random tests start from this seed, and run this many times as long as they do in CI.
inline uint64_t TestSeed() { return NumberFromEnvironment("LARDER_SEED", 1); }
inline uint64_t TestRounds() { return NumberFromEnvironment("LARDER_ROUNDS", 1); }

// ThreadSanitizer makes each step far slower, and needs no luck to see a race in it.
#ifdef __SANITIZE_THREAD__
inline constexpr size_t kFewerSteps = 4;
#else
inline constexpr size_t kFewerSteps = 1;
#endif

class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  size_t Below(size_t bound) { return engine_() % bound; }
  size_t Between(size_t low, size_t high) { return low + Below(high - low + 1); }
  bool OneIn(size_t chances) { return Below(chances) == 0; }

  // Mostly small, but of every order of magnitude, and often where an item becomes large.
  size_t ValueSize(size_t most) {
    if (OneIn(16)) return std::min(Between(kMaxSmallItemSize - 320, kMaxSmallItemSize + 8), most);
    const size_t bits = OneIn(8) ? Below(22) : Below(11);
    return std::min(Below(size_t{2} << bits), most);
  }

 private:
  std::mt19937_64 engine_;
};

// Up to a MiB of bytes that differ by `name` and by position, so that no part of one value passes
// for another. The noise of `name` goes on with that of `name + size`. It compresses to half.
inline std::string_view Noise(uint64_t name, size_t size) {
  constexpr size_t kPeriod = 65'521;  // A prime, so never a multiple of a chunk's size.
  static const std::string* const kPool = [] {
    auto* pool = new std::string;
    Dice dice(0);
    while (pool->size() < kPeriod) pool->push_back(static_cast<char>('a' + dice.Below(16)));
    while (pool->size() < kPeriod + kMiB) pool->append(*pool, 0, kPeriod);
    return pool;
  }();
  return std::string_view{*kPool}.substr(name % kPeriod, size);
}

// Whether an ItemView or a PinnedValue holds just this noise.
template <typename Holder>
bool HoldsNoise(const Holder& holder, uint64_t name, size_t size) {
  bool same = true;
  size_t offset = 0;
  holder.ForEachPart([&](std::string_view part) {
    same = same && part == Noise(name + offset, part.size());
    offset += part.size();
  });
  return same && offset == size;
}

inline std::string_view NoiseDictionary() {
  static const std::string* const kDictionary = [] {
    ValueSample sample;
    for (uint64_t name = 0; name < 64; ++name) sample.Add(Noise(name * 500, 500));
    return new std::string(sample.Train().value());
  }();
  return *kDictionary;
}

// Whether a random test has met all of compression's work.
inline bool CompressionHappened(const Cache& cache) {
  const CounterSet<CompressionCounter> counters = cache.Compression().counters;
  using enum CompressionCounter;
  return counters[kExpanded] > 0 && counters[kRecoded] > 0 &&
         counters[kDictionariesAdopted] + counters[kDictionariesRejected] > 0;
}

inline std::string KeyName(std::string_view prefix, size_t number) {
  return std::string(prefix) + std::to_string(number);
}

template <typename Holder>
std::string ValueOf(const Holder& holder) {
  std::string value;
  holder.ForEachPart([&](std::string_view part) { value += part; });
  return value;
}

inline std::string ReadStream(OutputQueue::Generator& stream, size_t size) {
  std::string value;
  while (value.size() < size) value += stream.Next();
  return value;
}

// The value of an item that is shown as it is stored, by Inspect for instance.
inline std::string OriginalOf(const ItemView& item, std::string stored, Cache& cache) {
  if (!item.compressed) return stored;
  std::string original;
  EXPECT_TRUE(ValueExpander(cache.dictionaries(), 0).ExpandWhole(stored, original));
  return original;
}
inline std::string OriginalOf(const ItemView& item, Cache& cache) {
  return OriginalOf(item, ValueOf(item), cache);
}

// Holds a large value as a reply does, which notes once where the parts lie and sends them later.
class PinnedValue {
 public:
  PinnedValue() = default;
  explicit PinnedValue(const ItemView& item) : pin_(item.Pin()), places_(Places()) {}

  void ForEachPart(FunctionRef<void(std::string_view)> visit) const {
    EXPECT_TRUE(Places() == places_) << "a pinned value moved";
    pin_.ForEachPart(visit);
  }

 private:
  std::vector<const char*> Places() const {
    std::vector<const char*> places;
    pin_.ForEachPart([&](std::string_view part) { places.push_back(part.data()); });
    return places;
  }

  ItemRef pin_;
  std::vector<const char*> places_;
};

inline Geometry MemcachedGeometry() { return Geometry::Classic(1.25, 48, 512 * kKiB); }

// A cache on a clock of its own, whose background work is done only when a test asks for it.
class TestCache {
 public:
  explicit TestCache(CacheConfig config = {}, EvictionObserver* observer = nullptr)
      : cache_(Make(std::move(config), clock_, observer)), accessor_(*cache_) {}

  Cache* operator->() { return cache_.get(); }
  Cache& operator*() { return *cache_; }
  FakeClock& clock() { return clock_; }
  Accessor& accessor() { return accessor_; }
  Tick now() const { return accessor_.now(); }

  // The expiry that a client's `time` stands for.
  Tick Expiry(int64_t time) { return cache_->timeline().ExpiryFor(time, now()); }

  void Advance(Nanoseconds time) {
    clock_.Advance(time);
    accessor_.ReadClock();
  }

  // Lets `time` pass, with maintainer and crawler doing all that they would do in it.
  void Run(Nanoseconds time = kTickLength) {
    for (; time > Nanoseconds::zero(); time -= kTickLength) {
      Advance(kTickLength);
      while (cache_->StepMaintainer() <= std::chrono::milliseconds(1)) {
      }
      while (cache_->StepCrawler() < kTickLength) {
      }
    }
  }

  // As the server prepares a key.
  UpcomingKey Prefetched(std::string_view text) {
    UpcomingKey key{{text}};
    accessor_.PrefetchBuckets({&key, 1});
    accessor_.PrefetchItems({&key, 1});
    return key;
  }

  WriteResult Store(std::string_view key, ValueSource value, const StoreOptions& options = {}) {
    return accessor_.Store(Prefetched(key), options, value);
  }
  WriteStatus Set(std::string_view key, std::string_view value) {
    return accessor_.Set(Prefetched(key), 0, kNever, value).status;
  }
  WriteStatus Set(std::string_view key, std::string_view value, const StoreOptions& options) {
    return Store(key, value, options).status;
  }
  WriteStatus Delete(std::string_view key, const DeleteOptions& options = {}) {
    return accessor_.Delete(accessor_.Hash(key), options).status;
  }
  WriteResult Adjust(std::string_view key, const ArithmeticOptions& options = {}) {
    return accessor_.Adjust(accessor_.Hash(key), options);
  }
  std::unique_ptr<IncomingValue> Receive(std::string_view key, size_t size, uint32_t flags = 0) {
    return accessor_.Receive(accessor_.Hash(key), flags, size);
  }

  std::optional<std::string> Get(std::string_view key, const FetchOptions& options = {}) {
    std::optional<std::string> value;
    accessor_.Fetch(accessor_.Hash(key), options, [&](const ItemView& item, bool) {
      value =
          item.compressed ? ReadStream(*accessor_.Stream(item), item.value_size) : ValueOf(item);
    });
    return value;
  }

  // Only the view's numbers and marks may be used.
  std::optional<ItemView> Peek(std::string_view key) {
    std::optional<ItemView> view;
    accessor_.Inspect(accessor_.Hash(key), [&](const ItemView& item) { view = item; });
    return view;
  }

  PinnedValue Pin(std::string_view key) {
    PinnedValue pinned;
    EXPECT_TRUE(accessor_.Inspect(accessor_.Hash(key),
                                  [&](const ItemView& item) { pinned = PinnedValue(item); }));
    return pinned;
  }

  // Stores `count` numbered keys, and returns how many stores succeeded.
  size_t Fill(std::string_view prefix, size_t count, size_t size,
              const StoreOptions& options = {}) {
    size_t stored = 0;
    for (size_t i = 0; i < count; ++i) {
      stored += Set(KeyName(prefix, i), Noise(i, size), options) == WriteStatus::kDone ? 1 : 0;
    }
    return stored;
  }

  // How many of the keys that Fill stored are there. Their values are checked, but not used.
  size_t Kept(std::string_view prefix, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
      accessor_.Inspect(accessor_.Hash(KeyName(prefix, i)), [&](const ItemView& item) {
        ++kept;
        EXPECT_TRUE(HoldsNoise(item, i, item.value_size)) << item.key;
      });
    }
    return kept;
  }

  std::vector<std::string> ScanKeys() {
    std::vector<std::string> keys;
    for (std::optional<uint64_t> cursor = 0; cursor;) {
      cursor = accessor_.Scan(*cursor, [&](const ItemView& item) {
        keys.emplace_back(item.key);
        return ScanVerdict::kKeep;
      });
    }
    return keys;
  }

  uint64_t Count(CacheCounter counter) { return cache_->Statistics().total.counters[counter]; }
  size_t ItemCount() { return cache_->Statistics().total.items; }

 private:
  static std::unique_ptr<Cache> Make(CacheConfig config, const Clock& clock,
                                     EvictionObserver* observer) {
    if (!config.hash_seed) config.hash_seed = TestSeed();
    return std::move(*Cache::Create(config, clock, observer));
  }

  FakeClock clock_;
  const std::unique_ptr<Cache> cache_;
  Accessor accessor_;
};

inline testing::AssertionResult PassesAudit(TestCache& cache) {
  const std::vector<std::string> faults = cache->Audit();
  if (faults.empty()) return testing::AssertionSuccess();
  return testing::AssertionFailure() << testing::PrintToString(faults);
}

// Names the instances of a test after their parameters.
struct ByName {
  template <typename Info>
  std::string operator()(const Info& info) const {
    return info.param.name;
  }
};

}  // namespace larder

#endif  // LARDER_TESTS_CACHE_CACHE_TESTING_H_

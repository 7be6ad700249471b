// Caches to play Traffic on.

#ifndef LARDER_TESTS_SUPPORT_TRAFFIC_TARGETS_H_
#define LARDER_TESTS_SUPPORT_TRAFFIC_TARGETS_H_

#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "larder/base/clock.h"
#include "larder/cache/cache.h"
#include "tests/support/traffic.h"

namespace larder {

// The real cache, with its maintainer run now and then. Its keys have 10 to 20 bytes.
class EngineTarget final : public TrafficTarget {
 public:
  explicit EngineTarget(const CacheConfig& config)
      : cache_(std::move(*Cache::Create(config, clock_))) {
    for (size_t i = 0; i < config.writer_count; ++i)
      accessors_.push_back(std::make_unique<Accessor>(*cache_));
  }

  Cache& cache() { return *cache_; }

  bool Get(uint64_t key) override {
    Accessor& accessor = NextAccessor();
    return accessor.Fetch(accessor.Hash(std::to_string(key)), {}, [](const ItemView&, bool) {});
  }
  void Set(uint64_t key, size_t value_size) override {
    Accessor& accessor = NextAccessor();
    if (value_.size() < value_size) value_.resize(value_size);
    accessor.Store(accessor.Hash(std::to_string(key)), {},
                   std::string_view{value_}.substr(0, value_size));
  }
  void Delete(uint64_t key) override {
    Accessor& accessor = NextAccessor();
    accessor.Delete(accessor.Hash(std::to_string(key)), {});
  }

 private:
  static constexpr size_t kRequestsPerMaintenance = 2048;

  Accessor& NextAccessor() {
    if (++requests_ % kRequestsPerMaintenance == 0) {
      while (cache_->StepMaintainer() == Nanoseconds::zero()) {
      }
    }
    return *accessors_[requests_ / 3 % accessors_.size()];
  }

  FakeClock clock_;
  const std::unique_ptr<Cache> cache_;
  std::vector<std::unique_ptr<Accessor>> accessors_;
  std::string value_;
  size_t requests_ = 0;
};

// The yardstick: one exact LRU list, whose items cost what memcached's do on average.
class LruTarget final : public TrafficTarget {
 public:
  explicit LruTarget(size_t capacity) : capacity_(capacity) {}

  bool Get(uint64_t key) override {
    const auto found = places_.find(key);
    if (found == places_.end()) return false;
    items_.splice(items_.end(), items_, found->second);
    return true;
  }
  void Set(uint64_t key, size_t value_size) override {
    Delete(key);
    const size_t bytes = (kHeaderAndKeySize + value_size) * 9 / 8;
    places_[key] = items_.insert(items_.end(), {key, bytes});
    for (bytes_ += bytes; bytes_ > capacity_;) Delete(items_.front().key);
  }
  void Delete(uint64_t key) override {
    const auto place = places_.extract(key);
    if (!place) return;
    bytes_ -= place.mapped()->bytes;
    items_.erase(place.mapped());
  }

 private:
  static constexpr size_t kHeaderAndKeySize = 69;

  struct Entry {
    uint64_t key;
    size_t bytes;
  };

  const size_t capacity_;
  size_t bytes_ = 0;
  std::list<Entry> items_;
  std::unordered_map<uint64_t, std::list<Entry>::iterator> places_;
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_TRAFFIC_TARGETS_H_

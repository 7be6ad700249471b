// The estimates of `stats sizing`, against real caches of those sizes.

#include <gtest/gtest.h>

#include <chrono>
#include <functional>
#include <string>

#include "tests/insight/simulated_server.h"
#include "tests/support/traffic_targets.h"

namespace larder {
namespace {

constexpr size_t kSizedMegabytes = 8;

// A real cache whose traffic is also shown to the sizing model.
class WatchedCache final : public TrafficTarget {
 public:
  explicit WatchedCache(size_t megabytes)
      : cache_({.memory_limit = megabytes * kMiB, .hash_seed = 1}),
        insight_(clock_, megabytes * kMiB),
        watches_(megabytes == kSizedMegabytes) {}

  bool Get(uint64_t key) override {
    const bool hit = cache_.Get(key);
    ++(hit ? hits_ : misses_);
    clock_.Advance(std::chrono::microseconds(200));
    if (watches_)
      probe_.OnRead(std::to_string(key), HashOfKeyNumber(key), hit, hit ? Traffic::kValueSize : 0);
    return hit;
  }
  void Set(uint64_t key, size_t value_size) override {
    cache_.Set(key, value_size);
    if (watches_) probe_.OnWrite(std::to_string(key), HashOfKeyNumber(key), value_size, 0);
  }
  void Delete(uint64_t key) override {
    cache_.Delete(key);
    if (watches_) probe_.OnDelete(std::to_string(key), HashOfKeyNumber(key));
  }

  double hit_ratio() const { return hits_ / (hits_ + misses_); }
  double Estimate(size_t megabytes) {
    return NumberIn(insight_.Sizing(), std::to_string(megabytes) + ":hit_ratio");
  }

 private:
  EngineTarget cache_;
  FakeClock clock_;
  TrafficInsight insight_;
  TrafficProbe probe_{insight_};
  const bool watches_;
  double hits_ = 0;
  double misses_ = 0;
};

void ExpectAccurateSizing(const std::function<void(Traffic&)>& play) {
  const auto play_on = [&](WatchedCache& cache) {
    Traffic traffic(cache, kSizedMegabytes * kMiB / 1200, /*seed=*/1);
    play(traffic);
  };
  WatchedCache real(kSizedMegabytes);
  play_on(real);
  for (const size_t megabytes : {2, 4, 16}) {
    WatchedCache other(megabytes);
    play_on(other);
    EXPECT_NEAR(real.Estimate(megabytes), other.hit_ratio(), 0.05) << "at -m " << megabytes;
  }
}

TEST(SizingAccuracyTest, OnAQueueThatFits) {
  ExpectAccurateSizing([](Traffic& traffic) { traffic.Queue(0.35); });
}

TEST(SizingAccuracyTest, OnAQueueThatDoesNot) {
  ExpectAccurateSizing([](Traffic& traffic) { traffic.Queue(1.5); });
}

TEST(SizingAccuracyTest, OnSessions) {
  ExpectAccurateSizing([](Traffic& traffic) { traffic.Sessions({}); });
}

TEST(SizingAccuracyTest, OnSessionsAmongPages) {
  ExpectAccurateSizing([](Traffic& traffic) {
    traffic.Sessions({.mean_gap = 0.04, .pages_per_session = 1, .asks_first = true});
  });
}

}  // namespace

}  // namespace larder

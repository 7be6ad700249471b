// Kinds of traffic that an eviction policy must serve, seeded, for the engine's tests and for the
// simulator. Distances are in fills: the number of 1,000-byte values that the cache holds.

#ifndef LARDER_TESTS_SUPPORT_TRAFFIC_H_
#define LARDER_TESTS_SUPPORT_TRAFFIC_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <random>
#include <utility>
#include <vector>

namespace larder {

// A cache as its clients see it. Keys are numbers.
class TrafficTarget {
 public:
  virtual ~TrafficTarget() = default;
  virtual bool Get(uint64_t key) = 0;
  virtual void Set(uint64_t key, size_t value_size) = 0;
  virtual void Delete(uint64_t key) = 0;
};

// Plays one kind of traffic. Each returns the share of its reads that missed, once it had settled.
class Traffic {
 public:
  static constexpr size_t kValueSize = 1000;

  Traffic(TrafficTarget& cache, size_t items_per_fill, uint64_t seed)
      : cache_(cache), fill_(items_per_fill), random_(seed) {}

  // Look-aside reads of pages whose popularity follows Zipf's law.
  double Pages(double fills = 12) {
    for (int half = 0; half < 2; ++half) {
      StartCounting();
      for (size_t i = 0; i < Items(fills / 2); ++i) ReadPage();
    }
    return MissRatio();
  }

  // Each value is written once and read once, `lag` fills later.
  double Queue(double lag) {
    for (size_t job = 0; job < Items(3 + lag); ++job) {
      if (job == Items(lag)) StartCounting();
      cache_.Set(kJobs + job, kValueSize);
      if (job >= Items(lag)) Read(kJobs + job - Items(lag));
    }
    return MissRatio();
  }

  struct SessionOptions {
    double mean_gap = 0.1;
    int pages_per_session = 0;  // Their misses are not counted.
    bool asks_first = false;    // As PHP does. That miss is not counted either.
  };
  // Each session is made, then read and rewritten four times at random gaps, and then abandoned.
  double Sessions(const SessionOptions& options) {
    std::multimap<size_t, std::pair<uint64_t, int>> visits;
    const auto write = [&](size_t now, uint64_t key, int visits_left) {
      cache_.Set(key, kValueSize);
      const double gap = std::min(Exponential(options.mean_gap), 0.5);
      if (visits_left > 0) visits.insert({now + 1 + Items(gap), {key, visits_left - 1}});
    };
    for (size_t now = 0; now < Items(4); ++now) {
      if (now == Items(2)) StartCounting();
      while (!visits.empty() && visits.begin()->first == now) {
        const auto [key, visits_left] = visits.extract(visits.begin()).mapped();
        Read(key);
        write(now, key, visits_left);
      }
      if (options.asks_first) cache_.Get(kSessions + now);
      write(now, kSessions + now, 4);
      const Counts of_sessions = counts_;
      for (int page = 0; page < options.pages_per_session; ++page) ReadPage();
      counts_ = of_sessions;
    }
    return MissRatio();
  }

  struct TokenOptions {
    double wait = 0.55;
    size_t value_size = kValueSize;
    int locks_per_page = 0;  // Each is stored and deleted at once.
  };
  // A tenth of a fill of tokens, which nobody reads until `wait` fills have been stored after the
  // first of them.
  double Tokens(const TokenOptions& options) {
    const size_t count = Items(0.1);
    for (size_t i = 0; i < count; ++i) cache_.Set(kTokens + i, options.value_size);
    StartCounting();
    while (counts_.misses + count * options.value_size / kValueSize < Items(options.wait)) {
      ReadPage();
      for (int lock = 0; lock < options.locks_per_page; ++lock) {
        cache_.Set(kLocks + lock, kValueSize);
        cache_.Delete(kLocks + lock);
      }
    }
    StartCounting();
    for (size_t i = 0; i < count; ++i) Read(kTokens + i);
    return MissRatio();
  }

  // New posts keep coming, each is read six times on average, and interest fades over `memory`.
  double Feed(double memory) {
    for (size_t read = 0; read < Items(24); ++read) {
      if (read == Items(12)) StartCounting();
      LookAside(kPosts + read / 6 - Items(Exponential(memory)), kValueSize);
    }
    return MissRatio();
  }

  // Round and round `length` fills of rows.
  double Loop(double length, size_t value_size = kValueSize) {
    const size_t rows = Items(length) * kValueSize / value_size;
    for (size_t read = 0; read < 6 * rows; ++read) {
      if (read == 4 * rows) StartCounting();
      LookAside(kRows + read % rows, value_size);
    }
    return MissRatio();
  }

  // Two fills of large values that are stored, read once and abandoned.
  double DeadLargeValues() {
    constexpr size_t kSize = 100'000;
    StartCounting();
    for (size_t i = 0; i < Items(2) * kValueSize / kSize; ++i) {
      cache_.Set(kJobs + i, kSize);
      Read(kJobs + i);
    }
    return MissRatio();
  }

  // Look-aside reads of values from 50 bytes to 200 kB.
  double MixedSizes() {
    std::lognormal_distribution<double> spread(6.2, 1.8);
    std::vector<size_t> sizes(fill_);
    for (size_t& size : sizes) size = 50 + static_cast<size_t>(std::min(spread(random_), 2e5));
    for (size_t read = 0; read < Items(8); ++read) {
      if (read == Items(4)) StartCounting();
      const size_t key = Items(std::pow(Uniform(), 4));
      LookAside(kPages + key, sizes[key]);
    }
    return MissRatio();
  }

 private:
  static constexpr uint64_t kPages = 1'000'000'000;
  static constexpr uint64_t kJobs = 2 * kPages;
  static constexpr uint64_t kSessions = 3 * kPages;
  static constexpr uint64_t kTokens = 4 * kPages;
  static constexpr uint64_t kLocks = 5 * kPages;
  static constexpr uint64_t kPosts = 7 * kPages;
  static constexpr uint64_t kRows = 8 * kPages;

  struct Counts {
    size_t reads = 0;
    size_t misses = 0;
  };

  size_t Items(double fills) const {
    return static_cast<size_t>(fills * static_cast<double>(fill_));
  }
  double Uniform() { return std::uniform_real_distribution<double>()(random_); }
  double Exponential(double mean) { return -mean * std::log(1 - Uniform()); }
  void StartCounting() { counts_ = {}; }
  double MissRatio() const {
    return static_cast<double>(counts_.misses) / static_cast<double>(counts_.reads);
  }

  bool Read(uint64_t key) {
    const bool hit = cache_.Get(key);
    ++counts_.reads;
    counts_.misses += hit ? 0 : 1;
    return hit;
  }
  void LookAside(uint64_t key, size_t value_size) {
    if (!Read(key)) cache_.Set(key, value_size);
  }
  // A skew of 0.9, over twelve fills of pages.
  void ReadPage() {
    const double top = std::pow(static_cast<double>(Items(12)), 0.1);
    LookAside(kPages + static_cast<uint64_t>(std::pow(1 + Uniform() * (top - 1), 10)), kValueSize);
  }

  TrafficTarget& cache_;
  const size_t fill_;
  std::mt19937_64 random_;
  Counts counts_;
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_TRAFFIC_H_

// Many threads at one key, or at one listing: nothing is lost and nothing happens twice.

#include <algorithm>
#include <atomic>
#include <string>
#include <vector>

#include "tests/cache/cache_testing.h"
#include "tests/cache/concurrency/threads.h"

namespace larder {
namespace {

class CacheContentionTest : public testing::Test {
 protected:
  CacheContentionTest() { cache_->StartBackgroundThreads(); }
  void TearDown() override { EXPECT_TRUE(PassesAudit(cache_)); }

  // Enough turns that threads lose their processor in the middle of one.
  const size_t turns_ = 10'000 / kFewerSteps * std::min<size_t>(TestRounds(), 20);
  TestCache cache_{{.memory_limit = 512 * kMiB, .hash_power = 12, .writer_count = kTestThreads}};
};

TEST_F(CacheContentionTest, IncrementsLoseNoUpdate) {
  cache_.Set("n", "0");
  OnAllThreads(*cache_, [&](size_t, Accessor& accessor) {
    for (size_t i = 0; i < turns_; ++i) accessor.Adjust(accessor.Hash("n"), {});
  });
  EXPECT_EQ(cache_.Get("n"), std::to_string(kTestThreads * turns_));
}

TEST_F(CacheContentionTest, CompareAndSwapLosesNoUpdate) {
  cache_.Set("n", "", {.flags = 0});
  OnAllThreads(*cache_, [&](size_t, Accessor& accessor) {
    const HashedKey key = accessor.Hash("n");
    const std::string padding(10'000, ' ');
    for (size_t swaps = 0; swaps < turns_;) {
      StoreOptions options;
      ASSERT_TRUE(accessor.Inspect(key, [&](const ItemView& item) {
        options = {.flags = item.flags + 1, .expected_cas = item.cas};
      }));
      // Some stores overwrite the item, and others replace it.
      const std::string_view value =
          std::string_view{padding}.substr(0, options.flags / 2 % 100 * 100);
      if (accessor.Store(key, options, value).status == WriteStatus::kDone) ++swaps;
    }
  });
  EXPECT_EQ(cache_.Peek("n")->flags, kTestThreads * turns_);
}

TEST_F(CacheContentionTest, AppendsLoseNoBytes) {
  constexpr size_t kAppends = 1000;
  cache_.Set("log", "");
  OnAllThreads(*cache_, [&](size_t number, Accessor& accessor) {
    const std::string entry(4, static_cast<char>('a' + number));
    const StoreOptions options{.mode = number % 2 == 0 ? StoreMode::kAppend : StoreMode::kPrepend};
    for (size_t i = 0; i < kAppends; ++i) {
      accessor.Store(accessor.Hash("log"), options, std::string_view{entry});
    }
  });
  const std::string log = cache_.Get("log").value();
  for (size_t number = 0; number < kTestThreads; ++number) {
    EXPECT_EQ(std::count(log.begin(), log.end(), 'a' + number), 4 * kAppends);
  }
}

TEST_F(CacheContentionTest, ExactlyOneAddWinsAndOneCallerRecaches) {
  std::vector<std::atomic<int>> adds(turns_);
  std::vector<std::atomic<int>> wins(turns_);
  OnAllThreads(*cache_, [&](size_t, Accessor& accessor) {
    for (size_t i = 0; i < turns_; ++i) {
      const std::string text = KeyName("k", i);
      const HashedKey key = accessor.Hash(text);
      const StoreOptions options{.mode = StoreMode::kAdd, .marks = {.stale = true}};
      if (accessor.Store(key, options, std::string_view("v")).status == WriteStatus::kDone) {
        adds[i].fetch_add(1, std::memory_order_relaxed);
      }
      accessor.Fetch(key, {.may_win = true}, [&](const ItemView&, bool won) {
        wins[i].fetch_add(won ? 1 : 0, std::memory_order_relaxed);
      });
    }
  });
  EXPECT_EQ(std::count(adds.begin(), adds.end(), 1), turns_);
  EXPECT_EQ(std::count(wins.begin(), wins.end(), 1), turns_);
}

TEST_F(CacheContentionTest, ScansMeetEachLastingKeyOnceWhileTheIndexGrows) {
  constexpr size_t kLasting = 1000;
  cache_.Fill("", kLasting, 1);
  OnAllThreads(*cache_, [&](size_t number, Accessor& accessor) {
    for (size_t stored = 0; stored < turns_;) {
      std::vector<int> meetings(kLasting);
      for (std::optional<uint64_t> cursor = 0; cursor;) {
        cursor = accessor.Scan(*cursor, [&](const ItemView& item) {
          if (item.key[0] != 't') ++meetings[ParseInteger<size_t>(item.key).value()];
          return ScanVerdict::kKeep;
        });
        for (int i = 0; i < 16; ++i) {
          const std::string key = KeyName("t", ++stored * kTestThreads + number);
          accessor.Store(accessor.Hash(key), {}, std::string_view());
        }
      }
      ASSERT_EQ(std::count(meetings.begin(), meetings.end(), 1), kLasting);
    }
  });
  EXPECT_GT(cache_->Statistics().hash_power, 13);
}

}  // namespace
}  // namespace larder

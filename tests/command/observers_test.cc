// `watch` and `stats detail`.

#include <gtest/gtest.h>

#include <deque>

#include "command/state/prefix_stats.h"
#include "tests/command/command_testing.h"

namespace larder {
namespace {

TEST(WatchTest, ShowsOnlyItsStreamsWithKeysEscaped) {
  Kitchen kitchen;
  SessionDriver watcher(*kitchen.sessions);
  SessionDriver other(*kitchen.sessions);
  EXPECT_EQ(other.Ask("watch deletions\r\n"), "OK\r\n");
  EXPECT_EQ(watcher.Ask("watch fetchers\r\nflush_all\r\n"), "OK\r\n");
  EXPECT_EQ(watcher.next(), NextTurn::kSoon);
  EXPECT_EQ(watcher.unconsumed(), "");
  kitchen.client.Ask("get \x1b[2J\r\n");
  EXPECT_EQ(watcher.TakeTurn(),
            "ts=1800000000.000000 gid=1 type=item_get key=%1B%5B2J status=not_found clsid=0 "
            "cfd=-1 size=0\n");
  EXPECT_EQ(other.TakeTurn(), "");
  EXPECT_EQ(kitchen.Stat("cmd_flush"), "0");
}

TEST(WatchTest, AWatcherThatFallsBehindIsToldHowMuchItLostAndCostsOthersNothing) {
  Kitchen kitchen({.watch_backlog = kKiB});
  SessionDriver slow(*kitchen.sessions);
  SessionDriver quick(*kitchen.sessions);
  slow.Ask("watch\r\n");
  quick.Ask("watch\r\n");
  for (int i = 0; i < 100; ++i) {
    kitchen.client.Ask("get a\r\n");
    EXPECT_EQ(Occurrences(quick.TakeTurn(), "key=a "), 1);
  }
  const std::string lines = slow.TakeTurn();
  const size_t kept = Occurrences(lines, "key=a ");
  EXPECT_GT(kept, 0);
  EXPECT_LE(lines.find("skipped="), kKiB);
  EXPECT_TRUE(lines.ends_with(fmt::format("\nskipped={}\n", 100 - kept))) << lines;
  kitchen.client.Ask("get b\r\n");
  EXPECT_EQ(Occurrences(slow.TakeTurn(), "key=b "), 1);
}

TEST(WatchTest, AdmitsTwentyAtATime) {
  Kitchen kitchen;
  std::deque<SessionDriver> watchers;
  for (int i = 0; i < 20; ++i) {
    EXPECT_EQ(watchers.emplace_back(*kitchen.sessions).Ask("watch\r\n"), "OK\r\n");
  }
  EXPECT_EQ(kitchen.client.Ask("watch\r\n"), "WATCHER_TOO_MANY log watcher limit reached\r\n");
  watchers.clear();
  EXPECT_FALSE(kitchen.events.Wants(kFetchStream));
  EXPECT_EQ(kitchen.client.Ask("watch\r\n"), "OK\r\n");
}

TEST(PrefixStatsTest, CountsByWhatPrecedesTheDelimiter) {
  Kitchen kitchen({.service = {.key_delimiter = '/', .counts_prefixes = true}});
  kitchen.client.Ask(SetRequest("a/1", "x") + "get a/1 a/2/3 b:1 \a/1\r\ndelete a/1\r\n");
  EXPECT_EQ(kitchen.client.Ask("stats detail dump\r\n"),
            "PREFIX \\x07 get 1 hit 0 set 0 del 0\r\nPREFIX a get 2 hit 1 set 1 del 1\r\nEND\r\n");
}

TEST(PrefixStatsTest, TakesNoNewPrefixBeyondItsLimitUntilAReset) {
  PrefixStats stats(':');
  const auto count = [&](std::string_view key) { stats.Count(key, PrefixStats::Access::kStore); };
  for (int i = 0; i < 10'050; ++i) count(fmt::format("{}:", i));
  count("7:");
  const std::string dump = stats.Dump();
  EXPECT_EQ(Occurrences(dump, "PREFIX "), 10'000);
  EXPECT_EQ(Occurrences(dump, "PREFIX 7 get 0 hit 0 set 2 "), 1);
  stats.Reset();
  count("new:");
  EXPECT_EQ(stats.Dump(), "PREFIX new get 0 hit 0 set 1 del 0\r\nEND\r\n");
}

TEST(PrefixStatsTest, LongPrefixesCannotMakeADumpLarge) {
  PrefixStats stats(':');
  for (int round = 0; round < 2; ++round) {
    for (size_t i = 0; i < PrefixStats::kMostPrefixes; ++i) {
      stats.Count(std::string(240, '\1') + std::to_string(i) + ":key", PrefixStats::Access::kHit);
    }
    EXPECT_GT(stats.Dump().size(), kMiB / 2);
    EXPECT_LT(stats.Dump().size(), 2 * kMiB);
    stats.Reset();
  }
}

}  // namespace
}  // namespace larder

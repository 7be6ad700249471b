#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "ctl/display/console.h"
#include "ctl/display/stats_format.h"
#include "ctl/display/top_screen.h"
#include "ctl/display/top_view.h"

namespace larder {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

StatList StatsOf(const std::vector<Stat>& stats) {
  StatList list;
  for (const Stat& stat : stats) list.Add(stat.name, stat.value);
  return list;
}

TEST(StatsAsJson, OnlyWhatJsonCallsANumberIsOne) {
  for (const std::string number : {"0", "-1", "0.50", "18446744073709551615"}) {
    EXPECT_EQ(StatsAsJson(StatsOf({{"a", number}})), "{\n  \"a\": " + number + "\n}\n");
  }
  for (const std::string text : {"", "-", "007", "1.", ".5", "1.6.45", "+1", "inf", "0x1"}) {
    EXPECT_EQ(StatsAsJson(StatsOf({{"a", text}})), "{\n  \"a\": \"" + text + "\"\n}\n");
  }
}

TEST(StatsAsJson, KeysAndStrangeBytesAreText) {
  EXPECT_EQ(StatsAsJson(StatsOf({{"1:key", "42"}, {"\"", "\\\x1b\x7f\xff"}})), R"({
  "1:key": "42",
  "\"": "\\\u001b\u007f\u00ff"
}
)");
  EXPECT_EQ(StatsAsJson({}), "{\n}\n");
}

TEST(StatsAsText, AlignsAndEscapes) {
  EXPECT_EQ(StatsAsText(StatsOf({{"pid", "7"}, {"version", "\x1b"}})),
            "pid     7\nversion \\x1b\n");
}

TEST(ShortCount, RoundsAtEachBoundary) {
  EXPECT_EQ(ShortCount(999.4), "999");
  EXPECT_EQ(ShortCount(999.6), "1.00k");
  EXPECT_EQ(ShortCount(9996), "10.0k");
  EXPECT_EQ(ShortCount(99'960), "100k");
  EXPECT_EQ(ShortBytes(64 << 20), "64.0 MiB");
}

TEST(TopView, ShowsRatesBetweenTwoSamples) {
  const TopSample earlier = {
      std::chrono::seconds(1),
      StatsOf({{"cmd_get", "100"}, {"get_hits", "100"}, {"cmd_set", "900"}})};
  const TopSample latest = {
      std::chrono::seconds(3),
      StatsOf({{"version", "1.6.18"},
               {"uptime", "90061"},
               {"cmd_get", "500"},
               {"get_hits", "400"},
               {"get_misses", "100"},
               {"cmd_set", "10"}}),
      StatsOf({{"1:key", "a%1B%5B2J"}, {"1:ops_per_sec", "1500.0"}, {"1:bytes_per_sec", "2048"}})};
  const std::vector<std::string> lines = RenderTopView("cache:1", earlier, latest);
  EXPECT_EQ(lines.front(), "cache:1   memcached 1.6.18   up 1d 01:01:01");
  EXPECT_THAT(lines, Contains("hits      [##################......]  75.0%   80.0% overall"));
  EXPECT_THAT(lines, Contains(HasSubstr("200 gets/s, 5 sets/s"))) << "the sets were reset";
  EXPECT_EQ(lines.back(), "   1.50k    2.00 KiB  a\\x1b[2J");
}

TEST(TopView, CountsAllMemoryThatNewItemsCannotUse) {
  TopSample sample = {.taken_at = std::chrono::seconds(1),
                      .stats = StatsOf({{"bytes", "500"}, {"limit_maxbytes", "1000"}})};
  const auto shows = [](const char* text) { return Contains(HasSubstr(text)); };
  EXPECT_THAT(RenderTopView("", {}, sample), shows("50.0%   500 B of 0.98 KiB"));
  sample.slabs = StatsOf({{"1:chunk_size", "10"},
                          {"1:used_chunks", "20"},
                          {"1:free_chunks", "3"},
                          {"12:chunk_size", "100"},
                          {"12:used_chunks", "4"}});
  EXPECT_THAT(RenderTopView("", {}, sample), shows("60.0%"));
  sample.memory =
      StatsOf({{"item_pages_bytes", "640"}, {"free_pages_bytes", "160"}, {"index_bytes", "200"}});
  EXPECT_THAT(RenderTopView("", {}, sample), shows("81.0%"));
}

TEST(CutToColumns, KeepsCharactersWholeAndAllowsForWideOnes) {
  EXPECT_EQ(CutToColumns("Zoë:1", 5), "Zoë:1");
  EXPECT_EQ(CutToColumns("Zoë:1", 3), "Zoë");
  EXPECT_EQ(CutToColumns("a鍵鍵", 4), "a鍵");
}

}  // namespace
}  // namespace larder

#include "monitor/metrics_text.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "monitor/metric_table.h"
#include "tests/monitor/fake_source.h"

namespace larder {
namespace {

class MetricsTextTest : public testing::Test {
 protected:
  static auto HasLine(const std::string& line) { return testing::HasSubstr("\n" + line + "\n"); }
  std::string Render() { return RenderMetrics(source_, KeyDisplay::kShown); }

  FakeMonitorSource source_;
};

TEST_F(MetricsTextTest, AFamilyHasHelpTypeAndOnlyTheSeriesThatAreReported) {
  source_.groups[""].Add("bytes_read", 123'456'789'012'345);
  EXPECT_EQ(RenderMetrics(source_, KeyDisplay::kHidden),
            "# HELP memcached_read_bytes_total Bytes received from clients.\n"
            "# TYPE memcached_read_bytes_total counter\n"
            "memcached_read_bytes_total 123456789012345\n");
  EXPECT_FALSE(source_.asked_for_keys);
}

TEST_F(MetricsTextTest, SetsLeaveOutCas) {
  const std::string sets = R"(memcached_commands_total{command="set",status="hit"} )";
  source_.groups[""].Add("cmd_set", 100);
  source_.groups[""].Add("cas_hits", 1);
  source_.groups[""].Add("cas_misses", 2);
  source_.groups[""].Add("cas_badval", 4);
  EXPECT_THAT(Render(), HasLine(sets + "93"));
}

TEST_F(MetricsTextTest, EachClassGetsItsSeries) {
  source_.groups["items"].Add("items:3:number", 30);
  source_.groups["items"].Add("items:12:number", 120);
  source_.groups["slabs"].Add("3:chunk_size", 96);
  source_.groups["slabs"].Add("total_malloced", 4096);
  const std::string text = Render();
  EXPECT_THAT(text, HasLine("memcached_slab_current_items{slab=\"3\"} 30\n"
                            "memcached_slab_current_items{slab=\"12\"} 120"));
  EXPECT_THAT(text, HasLine(R"(memcached_slab_temporary_items{slab="12"} 0)"));
  EXPECT_THAT(text, HasLine(R"(memcached_slab_chunk_size_bytes{slab="3"} 96)"));
  EXPECT_THAT(text, HasLine("memcached_malloced_bytes 4096"));
}

TEST_F(MetricsTextTest, WordsBecomeNumbersOrLabels) {
  source_.groups[""].Add("version", "1.6.45");
  source_.groups[""].Add("larder_version", "1\"\n");
  source_.groups["settings"].AddYesNo("lru_crawler", true);
  source_.groups["settings"].AddYesNo("lru_maintainer_thread", false);
  const std::string text = Render();
  EXPECT_THAT(text, HasLine("memcached_up 1"));
  EXPECT_THAT(text, HasLine(R"(memcached_version{version="1.6.45"} 1)"));
  EXPECT_THAT(text, HasLine(R"(larder_build_info{version="1%22%0A"} 1)"));
  EXPECT_THAT(text, HasLine("memcached_lru_crawler_enabled 1"));
  EXPECT_THAT(text, HasLine("memcached_lru_crawler_maintainer_thread 0"));
}

TEST_F(MetricsTextTest, LatencyIsASummaryInSeconds) {
  source_.groups["latency"].Add("get:count", 4);
  source_.groups["latency"].Add("get:total_us", "2000.00");
  source_.groups["latency"].Add("get:p99_us", "1500.00");
  const std::string name = "larder_request_duration_seconds";
  EXPECT_THAT(Render(), HasLine(name + R"({command="get",quantile="0.99"} 0.0015)"));
  EXPECT_THAT(Render(), HasLine(name + R"(_sum{command="get"} 0.002)"));
  EXPECT_THAT(Render(), HasLine(name + R"(_count{command="get"} 4)"));
}

TEST_F(MetricsTextTest, TheHottestKeyHasARateButNoName) {
  source_.groups["hotkeys"].Add("1:key", "secret");
  source_.groups["hotkeys"].Add("1:ops_per_sec", "12.50");
  EXPECT_THAT(Render(), HasLine("larder_hottest_key_requests_per_second 12.5"));
  EXPECT_THAT(Render(), testing::Not(testing::HasSubstr("secret")));
}

TEST(MetricTableTest, NoFamilyOrSeriesComesTwice) {
  std::set<std::string_view> names;
  for (const MetricFamily& family : MetricTable()) {
    EXPECT_TRUE(names.insert(family.name).second) << family.name;
    std::set<std::pair<std::string_view, std::string_view>> identities;
    for (const MetricSeries& series : family.series) {
      EXPECT_TRUE(identities.emplace(series.suffix, series.labels).second) << family.name;
    }
  }
}

}  // namespace
}  // namespace larder

#include "tests/config/invoke.h"

namespace larder {
namespace {

std::vector<std::string> SettingLines(const Args& args) {
  std::vector<std::string> lines;
  for (const Stat& stat : SettingsStats(OptionsFrom(args))) {
    lines.push_back(stat.name + ' ' + stat.value);
  }
  return lines;
}

TEST(SettingsStatsTest, HasMemcachedsNamesInItsOrder) {
  std::ifstream fields(LARDER_SOURCE_DIR "/tests/conformance/stats-fields.txt");
  std::string line;
  while (std::getline(fields, line) && line != "[stats settings]") continue;
  std::vector<std::string> expected;
  while (std::getline(fields, line) && !line.empty()) {
    expected.push_back(line);
  }
  std::vector<std::string> names;
  for (const Stat& stat : SettingsStats(Options())) names.push_back(stat.name);
  EXPECT_EQ(names, expected);
}

TEST(SettingsStatsTest, HasMemcachedsFormats) {
  EXPECT_THAT(SettingLines({}),
              testing::IsSupersetOf({"maxbytes 67108864", "inter NULL", "evictions on", "umask 700",
                                     "growth_factor 1.25", "binding_protocol auto-negotiate",
                                     "warm_max_factor 2.00", "temp_lru no", "temporary_ttl 61",
                                     "ssl_key (null)", "ssl_min_version tlsv1.2"}));
  EXPECT_THAT(SettingLines({"-M", "-la", "-lb", "-D/", "-Bascii", "-ea\r\nEND",
                            "-otemporary_ttl=0,ssl_verify_mode=3,watcher_logbuf_size=2"}),
              testing::IsSupersetOf({"evictions off", "inter a,b", "stat_key_prefix /",
                                     "detail_enabled yes", "binding_protocol ascii", "temp_lru yes",
                                     "ssl_verify_mode 7", "watcher_logbuf_size 2048",
                                     "memory_file a\\x0d\\x0aEND"}));
}

}  // namespace
}  // namespace larder

#include "tests/config/invoke.h"

namespace larder {
namespace {

TEST(VariablesTest, FlagsWinOverVariablesAndThoseOverFiles) {
  const TemporaryConfig file("-t 1\n-c 10\n-m 100\n-l a\n-l b\n-vv\n-C\n-M\n");
  const Options options = OptionsFrom({"-t3", "-lc", "-ld", "-v", "--disable-cas=no", file.flag()},
                                      {{"LARDER_THREADS", "2"},
                                       {"LARDER_CONN_LIMIT", "20"},
                                       {"LARDER_LISTEN", "e"},
                                       {"LARDER_MEMORY_LIMIT", ""},
                                       {"LARDER_DISABLE_EVICTIONS", "0"}});
  EXPECT_EQ(options.threads, 3);
  EXPECT_EQ(options.conn_limit, 20);
  EXPECT_EQ(options.memory_limit, 100 * kMiB);
  EXPECT_EQ(options.listen, "c,d");
  EXPECT_EQ(options.verbose, 1);
  EXPECT_FALSE(options.disable_cas || options.disable_evictions);
}

TEST(VariablesTest, FilesComeFromFlagsOrElseFromLarderConfig) {
  const TemporaryConfig first("-t 1\n-c 10");
  const TemporaryConfig second("-t 2");
  const Environment environment = {{"LARDER_CONFIG", first.path()}};
  EXPECT_EQ(OptionsFrom({}, environment).conn_limit, 10);
  EXPECT_EQ(OptionsFrom({second.flag()}, environment).conn_limit, 1024);
  const Options both = OptionsFrom({first.flag(), second.flag()});
  EXPECT_EQ(both.threads, 2);
  EXPECT_EQ(both.conn_limit, 10);
}

TEST(VariablesTest, SetExtendedOptions) {
  const Options options = OptionsFrom({}, {{"LARDER_HASHPOWER", "20"},
                                           {"LARDER_NO_LRU_CRAWLER", "true"},
                                           {"LARDER_NO_HASHEXPAND", "false"},
                                           {"LARDER_EXTENDED", "track_sizes"}});
  EXPECT_EQ(options.hashpower, 20);
  EXPECT_FALSE(options.lru_crawler);
  EXPECT_TRUE(options.hashexpand && options.track_sizes);
}

TEST(VariablesTest, AMistakeNamesTheVariable) {
  EXPECT_THAT(Refusal({}, {{"LARDER_PORT", "http"}}), testing::StartsWith("64: LARDER_PORT: -p"));
  EXPECT_THAT(Refusal({}, {{"LARDER_PROXY_CONFIG", "x"}}), testing::HasSubstr("not supported"));
  EXPECT_THAT(Invoke({}, {{"LARDER_THREAD", "2"}}).warnings,
              testing::ElementsAre("ignoring LARDER_THREAD; did you mean LARDER_THREADS?"));
  EXPECT_THAT(Invoke({}, {{"LARDER_MAX_MEMORY", "2g"}}).warnings,
              testing::ElementsAre(testing::EndsWith("did you mean LARDER_MEMORY_LIMIT?")));
}

TEST(VariablesTest, OtherProgramsVariablesArePassedOver) {
  const Invocation invocation = Invoke({}, {{"LARDER_BUILD_DIR", "build"},
                                            {"LARDER_VERSION", "1"},
                                            {"LARDER_SERVICE_HOST", "10.0.0.1"},
                                            {"LARDER_PROXY_SERVICE_PORT", "22121"},
                                            {"LARDER_PORT", "tcp://10.0.0.1:5000"},
                                            {"LARDER_PORT_5000_TCP_PORT", "5000"}});
  EXPECT_EQ(invocation.options.port, 11211);
  EXPECT_THAT(invocation.warnings, testing::IsEmpty());
  EXPECT_FALSE(invocation.output);
}

TEST(VariablesTest, AServiceManagerOverrulesAFilesDaemonFlag) {
  const TemporaryConfig file("-d");
  const Environment managed = {{"NOTIFY_SOCKET", "/run/notify"}};
  EXPECT_TRUE(OptionsFrom({file.flag()}).daemon);
  EXPECT_FALSE(OptionsFrom({file.flag()}, managed).daemon);
  EXPECT_TRUE(OptionsFrom({"-d"}, managed).daemon);
}

TEST(VariablesTest, MemcachedsAreKept) {
  const Options options =
      OptionsFrom({}, {{"MEMCACHED_PORT_FILENAME", "ports"}, {"MEMCACHED_HASH_BULK_MOVE", "7"}});
  EXPECT_EQ(options.port_filename, "ports");
  EXPECT_EQ(options.hash_bulk_move, 7);
  const Invocation bad = Invoke({}, {{"MEMCACHED_HASH_BULK_MOVE", "0"}});
  EXPECT_EQ(bad.options.hash_bulk_move, std::nullopt);
  EXPECT_EQ(bad.warnings.size(), 1U);
}

}  // namespace
}  // namespace larder

// Command lines that memcached serves on although they are not well formed.

#include <utility>

#include "tests/config/invoke.h"

namespace larder {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using ::testing::StartsWith;

Invocation Check(Args args) {
  args.insert(args.begin(), "--check-config");
  return Invoke(args);
}

TEST(FlagValuesTest, AreReadAsMemcachedReadsThemWithAWarning) {
  for (const auto& [loose, meaning] : std::vector<std::pair<Args, Args>>{
           {{"-c", "10240.0"}, {"-c10240"}},
           {{"-m", "1073741824"}, {"-m16t"}},
           {{"-m", "128,"}, {"-m128"}},
           {{"-m", "512k"}, {"-m512"}},
           {{"-m", "1024k"}, {"-m1024"}},
           {{"-m 64 -I 2m"}, {"-m64"}},
           {{"-I", "1.2m"}, {"-I1m"}},
           {{"-a", "1777"}, {"-a777"}},
           {{"-t", "2.0"}, {"-t2"}},
           {{"-p", "11212/tcp"}, {"-p11212"}},
           {{"-U", "off"}, {"-U0"}},
           {{"-U", ""}, {"-U0"}},
           {{"-f", "1.5x"}, {"-f1.5"}},
           {{"-b", "-5"}, {}},
           {{"-P", ""}, {}},
           {{"-u", ""}, {}},
           {{"-l", "", "-l", "::1"}, {"-l::1"}},
           {{"-o", "idle_timeout=10s,hot_lru_pct=10%"}, {"-oidle_timeout=10,hot_lru_pct=10"}},
           {{"-o", "track_sizes=enabled"}, {"-otrack_sizes"}},
           {{"-o", "idle_timeout=-1,ssl_ciphers="}, {}},
           {{"-o", "slab_chunk_max=16384"}, {"-oslab_chunk_max=16"}}}) {
    const Invocation invocation = Check(loose);
    EXPECT_EQ(invocation.output, Check(meaning).output) << loose.back();
    EXPECT_THAT(invocation.warnings, Not(IsEmpty())) << loose.back();
    EXPECT_THAT(Check(meaning).warnings, IsEmpty()) << loose.back();
  }
}

TEST(FlagValuesTest, AUnitThatGivesLessMemoryThanInMemcachedDrawsAWarning) {
  const Invocation invocation = Invoke({"-m", "2048k"});
  EXPECT_EQ(invocation.options.memory_limit, 2 * kMiB);
  EXPECT_THAT(invocation.warnings, ElementsAre(EndsWith("is 2 MB here, but 2048 MB to memcached")));
  EXPECT_THAT(Invoke({"-m", "2g", "-I", "1.5m"}).warnings, IsEmpty());
  EXPECT_EQ(OptionsFrom({"-m", "4g", "-I", "1.2m"}).memory_limit, 4 * kGiB);
}

TEST(FlagValuesTest, WhatMemcachedDoesNotServeOnStaysRefused) {
  for (const char* flag : {"-c1e4", "-c10k", "-m1e3", "-mlots", "-phttp", "-tfour", "-f1,5"}) {
    EXPECT_THAT(Refusal({flag}), HasSubstr(" must be ")) << flag;
  }
  EXPECT_THAT(Refusal({}, {{"LARDER_THREADS", "2x"}}), HasSubstr(" must be "));
}

TEST(IgnoredWordsTest, AConfigurationFileWithoutItsFlagStopsTheStart) {
  EXPECT_EQ(Refusal({"/etc/larder/larder.conf"}),
            "64: '/etc/larder/larder.conf' belongs to no flag; did you mean --config "
            "/etc/larder/larder.conf?");
  const TemporaryConfig file("listen = 127.0.0.1\n");
  EXPECT_THAT(Refusal({"-v", file.path()}), EndsWith("did you mean --config " + file.path() + "?"));
}

TEST(IgnoredWordsTest, ATypographicDashStopsTheStart) {
  for (const auto& [args, meant] :
       std::vector<std::pair<Args, std::string>>{{{"\u2013l", "127.0.0.1"}, "-l"},
                                                 {{"\u2212Y", "users"}, "-Y"},
                                                 {{"\x96S"}, "-S"},
                                                 {{"\u2014listen=::1"}, "--listen=::1"},
                                                 {{"\u2013-config", "a"}, "--config"},
                                                 {{"-m", "64\u00A0\u2013l\u00A0::1"}, "-l"}}) {
    EXPECT_THAT(Refusal(args),
                AllOf(StartsWith("64: "), EndsWith("did you mean '" + meant + "'?")));
  }
}

TEST(IgnoredWordsTest, ARestrictionThatWouldBeLostStopsTheStart) {
  for (const auto& [args, lost] : std::vector<std::pair<Args, std::string>>{
           {{"-m 64 -l 127.0.0.1"}, "-l (--listen)"},
           {{"-m", "64-l", "127.0.0.1"}, "-l (--listen)"},
           {{"-u memcache -vS"}, "-S (--enable-sasl)"},
           {{"-u", "-l", "127.0.0.1"}, "-l (--listen)"},
           {{" -Y", "users"}, "-Y (--auth-file)"},
           {{"--", "--unix-socket=s"}, "-s (--unix-socket)"},
           {{"LARDER_LISTEN=::1"}, "-l (--listen)"},
           {{"-o", "modern,", "ssl_verify_mode=2"}, "-o ssl_verify_mode"},
           {{"-o", "idle_timeout=5 -Z"}, "-Z (--enable-ssl)"},
           {{"-c 100 --config a"}, "--config"}}) {
    EXPECT_THAT(Refusal(args), AllOf(StartsWith("64: "), HasSubstr("not read as " + lost)));
  }
}

TEST(IgnoredWordsTest, OthersAreWarnings) {
  const TemporaryConfig log("Signal handled: Terminated.\n");
  for (const Args& args : std::vector<Args>{{"-t", "4", ">>", log.path(), "2>&1"},
                                            {"#", "see", "/etc/memcached.conf"},
                                            {"memcached", "listen", "/dev/zero"},
                                            {" -m 128", "\u2013", "hashpower=20"}}) {
    EXPECT_THAT(Invoke(args).warnings, testing::SizeIs(3)) << args.back();
  }
  EXPECT_THAT(Invoke({"-Zossl_chain_cert=c,ssl_ciphers=ALL -SSLv3"}).warnings, IsEmpty());
}

}  // namespace
}  // namespace larder

#include "config/config_file.h"

#include <random>

#include "tests/config/invoke.h"

namespace larder {
namespace {

std::string SettingsOfFile(const std::string& bytes) {
  return OutputOf({"--check-config", TemporaryConfig(bytes).flag()});
}

std::string MistakeInFile(std::string_view bytes) {
  std::vector<std::string> warnings;
  const Result<OptionAssignments> parsed = ParseConfigText(bytes, warnings);
  return parsed.ok() ? "accepted" : parsed.error().message;
}

TEST(ConfigFileTest, EveryWayToWriteASizeMeansTheSame) {
  const std::string expected = OutputOf({"--check-config", "-m", "2048"});
  for (const char* text : {"-m 2048\n", "-m2g", "\t-m\t2g\t# of items\r\n", "-m = 2g", "-m 2 GB",
                           "-m '2g'", "\"-m 2g\"", "--memory-limit=2g", "--Memory_Limit 2g",
                           "--memory-limit = 2g", "memory-limit = 2g", "MEMORY_LIMIT=\"2g\"",
                           "memory-limit: 2g", "memory-limit 2g # it's plenty", "-m 64 -m 2g",
                           "\uFEFF# first\r; second\r\rmemory-limit\u00A0=\u00A0\u201C2g\u201D"}) {
    EXPECT_EQ(SettingsOfFile(text), expected) << text;
  }
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string_view("-m 2g\r\n")) utf16 += {c, '\0'};
  EXPECT_EQ(SettingsOfFile(utf16), expected);
}

TEST(ConfigFileTest, ReadsSwitchesListsAndAwkwardValues) {
  EXPECT_EQ(
      SettingsOfFile("-v\n-v\ndisable-cas\ndisable-watch = On\nno_lru_crawler\n"
                     "-o hashpower=20, track_sizes\nextended = idle_timeout=5\nport = -1\n"
                     "listen ::1\n-l 127.0.0.1\n-D '#'\npidfile = /Run/a#b c\nuser = '\\x41'"),
      OutputOf({"--check-config", "-vvCW", "-p-1", "-l::1,127.0.0.1", "-D#", "-P/Run/a#b c",
                "-u\\x41", "-ono_lru_crawler,hashpower=20,track_sizes,idle_timeout=5"}));
  for (const char* text : {"-D =", "-D=", "key-delimiter = =", "key-delimiter==", "-D \"\\x3d\""}) {
    EXPECT_EQ(OptionsFrom({TemporaryConfig(text).flag()}).key_delimiter, '=') << text;
  }
}

TEST(ConfigFileTest, AMistakeNamesFileLineAndCause) {
  const TemporaryConfig file("# fine\r\n\r\nmemory-limit = lots\r\n");
  EXPECT_EQ(Refusal({file.flag(), "-m64"}),
            "64: " + file.path() +
                ": line 3: -m (--memory-limit) must be a size from 1m to 16t, not 'lots'");
  EXPECT_EQ(MistakeInFile("memroy-limit = 1"),
            "line 1: unknown option 'memroy-limit'; did you mean -m (--memory-limit)?");
  EXPECT_EQ(MistakeInFile("memory = 1"),
            "line 1: unknown option 'memory'; did you mean -m (--memory-limit)?");
  EXPECT_EQ(MistakeInFile("LARDER_PORT=1"),
            "line 1: unknown option 'LARDER_PORT'; did you mean -p (--port)?");
  EXPECT_THAT(MistakeInFile("\u2013l ::1"), testing::EndsWith("did you mean '-l'?"));
  EXPECT_THAT(MistakeInFile("-m 64 \u2013l ::1"), testing::EndsWith("did you mean '-l'?"));
  EXPECT_EQ(MistakeInFile("-d yes"), "line 1: 'yes' belongs to no flag; a comment starts with #");
  EXPECT_EQ(MistakeInFile("\nuser = \"me"), "line 2: the quote \" is not closed");
  EXPECT_EQ(MistakeInFile("auth-file ="), "line 1: -Y (--auth-file) must be a path, not ''");
  EXPECT_EQ(MistakeInFile("-h"), "line 1: --help works only on the command line");
  EXPECT_EQ(MistakeInFile("config = other"), "line 1: --config works only on the command line");
  EXPECT_EQ(MistakeInFile("--config other"), "line 1: --config works only on the command line");
  EXPECT_THAT(MistakeInFile("proxy_config = x"), testing::HasSubstr("not supported"));
}

TEST(ConfigFileTest, FlagsAreReadLooselyAndNamesStrictly) {
  const TemporaryConfig file("\n-c 10240.0\n");
  const Invocation invocation = Invoke({file.flag()});
  EXPECT_EQ(invocation.options.conn_limit, 10240);
  EXPECT_THAT(
      invocation.warnings,
      testing::ElementsAre(file.path() + ": line 2: reading -c (--conn-limit) '10240.0' as 10240"));
  EXPECT_THAT(MistakeInFile("conn-limit = 10240x"), testing::HasSubstr("must be a whole number"));
}

TEST(SysconfigTest, ReadsRedHatsFile) {
  EXPECT_EQ(
      SettingsOfFile("PORT=\"11212\"\nUSER=\"memcached\"\nMAXCONN=\"2048\"\n"
                     "CACHESIZE=\"128\"\nOPTIONS=\"-l 127.0.0.1,::1\"\n"),
      OutputOf({"--check-config", "-p11212", "-umemcached", "-c2048", "-m128", "-l127.0.0.1,::1"}));
}

TEST(SysconfigTest, EveryWayToWriteOptionsMeansTheSame) {
  const std::string expected = OutputOf({"--check-config", "-m128", "-l::1", "-D#", "-P/a b"});
  for (const char* text : {
           "OPTIONS=\"-m 128 -l ::1 -D # -P '/a b'\"  # a comment",
           "export OPTIONS='-m 128 -l ::1 -D # -P \"/a b\"'",
           "OPTIONS=\"-m 128 \\\r\n  -l ::1\r\n  -D # -P '/a b'\"\r\n",
           "OPTIONS=-m 128 \\\n -l ::1 -D# -P \"'/a b'\"",
           "OPTIONS=\"-l 10.0.0.1 -C\"\nOPTIONS=\"-m 128 -l ::1 -D # -P '/a b'\"\nCACHESIZE=256",
           "OPTIONS=\"\"\nCACHESIZE=128MB\nlisten = ::1\n-D '#' -P '/a b'",
           "OPTIONS=\"-m 128 -l ::1 -D# -P '/a b' >> /var/log/memcached.log 2>&1\"",
       }) {
    EXPECT_EQ(SettingsOfFile(text), expected) << text;
  }
}

TEST(SysconfigTest, AMistakeNamesTheLineWhereItsVariableStarts) {
  using testing::StartsWith;
  EXPECT_THAT(MistakeInFile("OPTIONS=\"-v \\\n-v\"\nMAXCONN=\"\""), StartsWith("line 3: -c "));
  EXPECT_EQ(MistakeInFile("\nOPTIONS=\"-l ::1\nPORT=1\n"), "line 2: the quote \" is not closed");
  EXPECT_THAT(MistakeInFile("OPTIONS=\"$OPTIONS -v\""), StartsWith("line 1: OPTIONS uses a var"));
  EXPECT_THAT(MistakeInFile("OPTIONS=\"\u2013l ::1\""), testing::EndsWith("did you mean '-l'?"));
  EXPECT_THAT(MistakeInFile("OPTIONS=-h"), testing::EndsWith("only on the command line"));
}

TEST(ConfigFileTest, AFileWithoutOptionsDrawsAWarning) {
  const TemporaryConfig file("# nothing\n");
  EXPECT_THAT(Invoke({file.flag()}).warnings,
              testing::ElementsAre(file.path() + " sets no option"));
}

TEST(ConfigFileTest, TheReportReadsBackAsTheSameSettings) {
  for (const Args& args : std::vector<Args>{
           {"--check-config"},
           {"--check-config", "-ono_modern,slab_sizes=100-200,ssl_verify_mode=2", "-vv", "-a644",
            "-f1.25", "-m1500k", "-I512k", "-U9", "-D'", "-e", "a  \"b\" #\\\n\u00A0\xFF"}}) {
    const std::string report = OutputOf(args);
    EXPECT_EQ(SettingsOfFile(report), report);
  }
  const Options plain = OptionsFrom({TemporaryConfig(OutputOf({"--check-config"})).flag()});
  EXPECT_FALSE(plain.given.slab_growth_factor || plain.given.temporary_ttl);
}

TEST(ConfigFileTest, RandomTextIsReadOrRefusedInOnePrintableLine) {
  std::vector<std::string> pieces = {"-",  "--", "-o", "-l", "=", " ",   "\t",   "\n",   "#",
                                     "\"", "'",  "\\", "x4", ":", ",",   "[",    "]",    "tag[",
                                     "1",  "9",  ".",  "g",  "v", "no_", "\x1B", "\xFF", {'\0'}};
  pieces.insert(pieces.end(), {"OPTIONS=", "PORT=", "-m", "\u2013"});
  const size_t punctuation = pieces.size();
  for (const OptionSpec& option : OptionTable()) pieces.push_back(option.Name());
  std::mt19937 random(1);
  int accepted = 0;
  for (int round = 0; round < 3000; ++round) {
    std::string text;
    for (size_t left = 1 + random() % 8; left > 0; --left) {
      text += pieces[random() % (random() % 4 == 0 ? pieces.size() : punctuation)];
    }
    const std::string mistake = MistakeInFile(text);
    accepted += mistake == "accepted" ? 1 : 0;
    ASSERT_THAT(mistake, testing::MatchesRegex("accepted|line [0-9]+: [ -~]+")) << text;
  }
  EXPECT_GT(accepted, 100);
}

}  // namespace
}  // namespace larder

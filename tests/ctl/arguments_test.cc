#include "ctl/cli/arguments.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>

#include "ctl/cli/exit_status.h"
#include "ctl/connection/address.h"

namespace larder {
namespace {

using ::testing::ElementsAre;

Result<CtlArguments> ParseWords(const std::vector<std::string_view>& words,
                                const std::map<std::string, std::string>& variables = {}) {
  return CtlArguments::Parse(words, [&](const char* name) {
    return variables.contains(name) ? variables.at(name).c_str() : nullptr;
  });
}

TEST(CtlArguments, OptionsStandAnywhereBeforeTheDoubleDash) {
  const CtlArguments arguments =
      *ParseWords({"--tls", "keys", "--server", "a:1", "one", "--user=x=y", "--", "--json"});
  EXPECT_EQ(arguments.command(), "keys");
  EXPECT_THAT(arguments.operands(), ElementsAre("one", "--json"));
  EXPECT_EQ(arguments.Get(CtlOption::kServer), "a:1");
  EXPECT_EQ(arguments.Get(CtlOption::kUser), "x=y");
  EXPECT_TRUE(arguments.Has(CtlOption::kTls));
  EXPECT_FALSE(arguments.Has(CtlOption::kJson));
}

TEST(CtlArguments, TheCommandLineWinsOverVariables) {
  const CtlArguments arguments = *ParseWords({"--user", "flag"}, {{"LARDERCTL_USER", "variable"},
                                                                  {"LARDERCTL_TO_PASSWORD", "word"},
                                                                  {"LARDERCTL_SERVER", ""},
                                                                  {"LARDERCTL_TLS_INSECURE", "0"}});
  EXPECT_EQ(arguments.Get(CtlOption::kUser), "flag");
  EXPECT_EQ(arguments.Get(CtlOption::kToPassword), "word");
  EXPECT_FALSE(arguments.IsOnCommandLine(CtlOption::kToPassword));
  EXPECT_FALSE(arguments.Has(CtlOption::kServer));
  EXPECT_FALSE(arguments.Has(CtlOption::kTlsInsecure));
}

TEST(CtlArguments, AMistakeIsNamedWithoutItsValue) {
  EXPECT_EQ(ParseWords({"--pasword=secret"}).error().message, "unknown option --pasword");
  EXPECT_EQ(ParseWords({"-"}).error().message, "unknown option -");
  EXPECT_EQ(ParseWords({"--tls=no"}).error().message, "--tls takes no value");
  EXPECT_EQ(ParseWords({"--server"}).error().message, "--server needs ADDRESS");
}

TEST(CtlArguments, NumbersMustBePositive) {
  EXPECT_EQ(*ParseWords({"--timeout=0.25"})->GetDuration(CtlOption::kTimeout, {}),
            std::chrono::milliseconds(250));
  for (const std::string_view bad : {"0", "-1", "soon", "", "1e99", "nan"}) {
    const CtlArguments arguments = *ParseWords({"--timeout", bad, "--count", bad});
    EXPECT_FALSE(arguments.GetDuration(CtlOption::kTimeout, {}).ok()) << bad;
    EXPECT_FALSE(arguments.GetCount(CtlOption::kViews, 1).ok()) << bad;
  }
}

TEST(ServerAddress, ReadsEachForm) {
  for (const auto& [text, described] : std::map<std::string, std::string>{
           {"cache", "cache:11211"},
           {"cache:65535", "cache:65535"},
           {"tls://cache:1", "cache:1"},
           {"[::1]:2", "[::1]:2"},
           {"[::1]", "[::1]:11211"},
           {"::1", "[::1]:11211"},
           {"/run/a:b", "/run/a:b"},
           {"unix:socket", "socket"},
       }) {
    const ServerAddress address = *ServerAddress::Parse(text);
    EXPECT_EQ(address.Describe(), described);
    EXPECT_EQ(address.tls, text.starts_with("tls:")) << text;
  }
}

TEST(ServerAddress, RefusesWhatItWouldHaveToGuess) {
  const std::string long_path(200, '/');
  for (const char* text : {"", ":1", "a:", "a:0", "a:65536", "a:b", "[::1", "[::1]11", "[]:1",
                           "unix:", "tls://", "http://a:1", long_path.c_str()}) {
    const Result<ServerAddress> address = ServerAddress::Parse(text);
    ASSERT_FALSE(address.ok()) << text;
    EXPECT_EQ(address.error().exit_status, kExitUsage);
  }
}

}  // namespace
}  // namespace larder

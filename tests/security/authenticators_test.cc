#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "larder/security/cyrus_sasl.h"
#include "larder/security/login_file.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

using namespace std::string_literals;
using enum SaslReply::Outcome;

SaslReply::Outcome TryPlain(const Authenticator& authenticator, const std::string& message) {
  return authenticator.NewExchange()->Start("PLAIN", message).outcome;
}

// What both kinds of authenticator must do, given the one login alice:secret.
void ExpectPlainLogin(const Authenticator& authenticator) {
  EXPECT_EQ(authenticator.Mechanisms(), "PLAIN");
  EXPECT_EQ(TryPlain(authenticator, "\0alice\0secret"s), kAdmitted);
  EXPECT_EQ(TryPlain(authenticator, "alice\0alice\0secret"s), kAdmitted);
  for (const std::string& message : {"\0alice\0wrong"s, "\0alice\0"s, "\0\0"s, "alice\0secret"s,
                                     "alice"s, "alice\0bob\0secret"s, "\0alice\0secret\0x"s}) {
    EXPECT_EQ(TryPlain(authenticator, message), kRefused) << message;
  }
  EXPECT_EQ(authenticator.NewExchange()->Start("ANONYMOUS", "\0alice\0secret"s).outcome, kRefused);
  EXPECT_EQ(authenticator.NewExchange()->Step("\0alice\0secret"s).outcome, kRefused);

  const std::unique_ptr<SaslExchange> in_two_steps = authenticator.NewExchange();
  EXPECT_EQ(in_two_steps->Start("plain", "").outcome, kContinue);
  EXPECT_EQ(in_two_steps->Step("\0alice\0secret"s).outcome, kAdmitted);
  EXPECT_EQ(in_two_steps->Step("\0alice\0secret"s).outcome, kRefused);
}

TEST(LoginFile, SpeaksSaslPlain) {
  const ScratchDirectory directory;
  const auto file = LoginFile::Open(directory.Write("users", "alice:secret\n"));
  ASSERT_TRUE(file.ok());
  ExpectPlainLogin(**file);
}

TEST(LoginFile, ReloadsAGoodFileAndKeepsItsLoginsOnABadOne) {
  const ScratchDirectory directory;
  const auto opened = LoginFile::Open(directory.Write("users", "alice:secret\n"));
  ASSERT_TRUE(opened.ok());
  LoginFile& file = **opened;

  const std::string path = directory.Write("users", "bob:hunter2\ncarol\n");
  EXPECT_THAT(file.Reload().error().message, testing::StartsWith(path + ": line 2: "));
  EXPECT_TRUE(file.Admits("alice", "secret"));
  EXPECT_FALSE(file.Admits("bob", "hunter2"));

  directory.Write("users", "bob:hunter2\n");
  EXPECT_TRUE(file.Reload().ok());
  EXPECT_FALSE(file.Admits("alice", "secret"));
  EXPECT_TRUE(file.Admits("bob", "hunter2"));
}

TEST(LoginFile, RefusesAFileThatIsMissingOrEndless) {
  EXPECT_THAT(LoginFile::Open("/nonexistent").error().message, testing::HasSubstr("No such file"));
  EXPECT_THAT(LoginFile::Open("/dev/zero").error().message, testing::HasSubstr("larger than"));
}

#if LARDER_HAS_SASL
TEST(CyrusSasl, FindsItsConfigurationByFileOrByDirectory) {
  const ScratchDirectory directory;
  const std::string users = directory.Write("users", "alice:secret\n");
  for (const std::string& path :
       {directory.Write("memcached.conf", "mech_list: plain\n"), directory.path()}) {
    const auto sasl = StartCyrusSasl({.config_path = path, .password_file = users});
    ASSERT_TRUE(sasl.ok());
    ExpectPlainLogin(**sasl);
    EXPECT_FALSE((*sasl)->Admits("alice", "secret"));
  }
}

TEST(CyrusSasl, ReadsThePasswordFileAtEachLoginAndKnowsItsOwnRealm) {
  const ScratchDirectory directory;
  const auto sasl =
      StartCyrusSasl({.config_path = directory.Write("memcached.conf", "mech_list: plain\n"),
                      .password_file = directory.PathOf("users")});
  ASSERT_TRUE(sasl.ok());
  EXPECT_EQ(TryPlain(**sasl, "\0alice\0secret"s), kRefused);

  std::array<char, 256> host{};
  ASSERT_EQ(gethostname(host.data(), host.size()), 0);
  directory.Write("users", "alice@"s + host.data() + ":secret\nbob@elsewhere:hunter2\n");
  EXPECT_EQ(TryPlain(**sasl, "\0alice\0secret"s), kAdmitted);
  EXPECT_EQ(TryPlain(**sasl, "\0bob@elsewhere\0hunter2"s), kAdmitted);
  EXPECT_EQ(TryPlain(**sasl, "\0bob\0hunter2"s), kRefused);
}

TEST(CyrusSasl, AdmitsAnonymousOnlyIfTheListNamesIt) {
  for (const auto& [config, admitted] : std::vector<std::pair<std::string, bool>>{
           {"", false},
           {"log_level: 1\n# mech_list: anonymous\n", false},
           {"mech_list: plain\nmech_list: anonymous\n", false},
           {"\uFEFFMech_List:\u00A0plain Anonymous \r\n", true}}) {
    const ScratchDirectory directory;
    if (!config.empty()) directory.Write("memcached.conf", config);
    const auto sasl = StartCyrusSasl({.config_path = directory.path()});
    ASSERT_TRUE(sasl.ok()) << config;
    EXPECT_THAT((*sasl)->Mechanisms(), testing::HasSubstr("PLAIN"));
    EXPECT_EQ((*sasl)->Mechanisms().find("ANONYMOUS") != std::string::npos, admitted) << config;
    for (const char* name : {"ANONYMOUS", "anonymous"}) {
      EXPECT_EQ((*sasl)->NewExchange()->Start(name, "me").outcome, admitted ? kAdmitted : kRefused)
          << config;
    }
  }
}

TEST(CyrusSasl, TakesTheFirstConfigurationOfASearchPath) {
  const ScratchDirectory first;
  const ScratchDirectory second;
  first.Write("memcached.conf", "mech_list: plain\n");
  second.Write("memcached.conf", "mech_list: login\n");
  const auto sasl =
      StartCyrusSasl({.config_path = "/nonexistent:" + first.path() + ":" + second.path()});
  ASSERT_TRUE(sasl.ok());
  EXPECT_EQ((*sasl)->Mechanisms(), "PLAIN");
}

TEST(CyrusSasl, AMistakeInTheConfigurationNamesOnlyItsLine) {
  for (const char* line : {"mech_list plain", "mech_list:", "sql_passwd = a:secret", ": x", "x"}) {
    const ScratchDirectory directory;
    const std::string path = directory.Write("memcached.conf", "\n"s + line);
    const auto sasl = StartCyrusSasl({.config_path = path});
    ASSERT_FALSE(sasl.ok()) << line;
    EXPECT_EQ(sasl.error().message, path + ": line 2: write name: value, as in mech_list: plain");
  }
}
#endif

}  // namespace
}  // namespace larder

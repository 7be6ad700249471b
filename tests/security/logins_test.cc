#include "larder/security/logins.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

namespace larder {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::StartsWith;

TEST(Logins, AdmitOnlyAWholeUserWithItsWholePassword) {
  const Result<Logins> logins = Logins::Parse("alice:secret\nbob:hunter2\n");
  ASSERT_TRUE(logins.ok());
  EXPECT_TRUE(logins->Admits("alice", "secret"));
  EXPECT_TRUE(logins->Admits("bob", "hunter2"));
  for (const std::string& password :
       {""s, "s"s, "secre"s, "secrett"s, "secret\0"s, "Secret"s, "hunter2"s}) {
    EXPECT_FALSE(logins->Admits("alice", password)) << password;
  }
  for (const char* user : {"", "alic", "alicee", "Alice", "bob"}) {
    EXPECT_FALSE(logins->Admits(user, "secret")) << user;
  }
}

TEST(Logins, AUserMayHaveTwoPasswordsWhileOneReplacesTheOther) {
  const Result<Logins> logins = Logins::Parse("alice:old\nalice:new");
  ASSERT_TRUE(logins.ok());
  EXPECT_TRUE(logins->Admits("alice", "old"));
  EXPECT_TRUE(logins->Admits("alice", "new"));
}

TEST(Logins, APasswordIsAllThatFollowsTheFirstColon) {
  const Result<Logins> logins = Logins::Parse("a:b:c #d\ne:f \n");
  ASSERT_TRUE(logins.ok());
  EXPECT_TRUE(logins->Admits("a", "b:c #d"));
  EXPECT_TRUE(logins->Admits("e", "f "));
  EXPECT_FALSE(logins->Admits("e", "f"));
  EXPECT_THAT(logins->warnings(), ElementsAre(StartsWith("line 2: the blank")));
}

TEST(Logins, ReadAFileHoweverItWasSaved) {
  for (const std::string& file : {
           "a:\xC3\xA9\nb:2"s,
           "a:\xC3\xA9\r\nb:2\r\n"s,
           "a:\xC3\xA9\rb:2\r"s,
           "\xEF\xBB\xBF\x61:\xC3\xA9\nb:2\n"s,
           "\xFF\xFE\x61\0:\0\xE9\0\r\0\n\0b\0:\0\x32\0"s,
           "\xFE\xFF\0a\0:\0\xE9\0\n\0b\0:\0\x32"s,
           "# The web tier\n\n  a:\xC3\xA9\n \t\nb :2\n\n"s,
       }) {
    const Result<Logins> logins = Logins::Parse(file);
    ASSERT_TRUE(logins.ok()) << logins.error().message;
    EXPECT_TRUE(logins->Admits("a", "\xC3\xA9") && logins->Admits("b", "2")) << file;
    EXPECT_TRUE(logins->warnings().empty());
  }
}

TEST(Logins, ACodePageIsKeptAsItIsAndPointedOut) {
  const Result<Logins> logins = Logins::Parse("a:p\xE2t\nb:caf\xE9\nc:\xA3\nd:\xE2\x82\xAC\n");
  ASSERT_TRUE(logins.ok());
  EXPECT_TRUE(logins->Admits("b", "caf\xE9"));
  EXPECT_THAT(logins->warnings(), ElementsAre(StartsWith("line 1: not UTF-8"),
                                              StartsWith("line 2:"), StartsWith("line 3:")));
}

TEST(Logins, ALineThatIsCommentedOutOrHalfEmptyAdmitsNobody) {
  const Result<Logins> logins = Logins::Parse("#a:1\nb:\n:3\nd:4\n");
  ASSERT_TRUE(logins.ok());
  EXPECT_FALSE(logins->Admits("#a", "1"));
  EXPECT_FALSE(logins->Admits("b", ""));
  EXPECT_FALSE(logins->Admits("", "3"));
  EXPECT_THAT(logins->warnings(), ElementsAre(StartsWith("line 2:"), StartsWith("line 3:")));
}

TEST(Logins, AMistakeNamesItsLineAndQuotesNothing) {
  EXPECT_EQ(Logins::Parse("a:1\n\nbob hunter2\n").error().message,
            "line 3: no colon; write user:password");
  EXPECT_THAT(Logins::Parse("a:1\nb:\0"s).error().message, StartsWith("line 2: a NUL byte"));
  for (const char* file : {"", "\n", "# nobody\n"}) {
    EXPECT_THAT(Logins::Parse(file).error().message, StartsWith("no login"));
  }
}

}  // namespace
}  // namespace larder

#include "monitor/status_page.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/monitor/fake_source.h"

namespace larder {
namespace {

TEST(StatusPageTest, NoValueCanEndItsStringOrItsScriptElement) {
  FakeMonitorSource source;
  source.groups["hotkeys"].Add("1:key", "</script>\"\\&\n\xff");
  const std::string escaped =
      R"("hotkeys":{"1:key":"\u003c/script\u003e\u0022\u005c\u0026\u000a\u00ff"})";
  EXPECT_THAT(RenderStatusJson(source, KeyDisplay::kShown), testing::HasSubstr(escaped));
  EXPECT_THAT(RenderStatusPage(source, KeyDisplay::kShown), testing::HasSubstr(escaped));
}

TEST(StatusPageTest, HiddenKeysAreNotEvenAskedFor) {
  FakeMonitorSource source;
  source.groups[""].Add("uptime", 7);
  source.groups[""].Add("threads", 4);
  EXPECT_THAT(RenderStatusPage(source, KeyDisplay::kHidden),
              testing::HasSubstr(R"({"general":{"uptime":"7","threads":"4"},"items":{},)"));
  EXPECT_FALSE(source.asked_for_keys);
}

TEST(StatusPageTest, ThePolicyAllowsScriptAndStyleByHashAlone) {
  EXPECT_THAT(ContentSecurityPolicy(),
              testing::ContainsRegex("^default-src 'none'; script-src 'sha256-[^']{43}='; "
                                     "style-src 'sha256-[^']{43}=';"));
}

}  // namespace
}  // namespace larder

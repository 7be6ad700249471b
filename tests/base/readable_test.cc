#include "larder/base/readable.h"

#include <gtest/gtest.h>

#include "larder/base/plural.h"

namespace larder {
namespace {

TEST(Readable, LeavesTextAsItIs) {
  for (const std::string text : {"", R"(App\Models\User:1)", "Zoë:1", "ключ", "鍵 a", "🍓", "%41"}) {
    EXPECT_EQ(Readable(text), text);
  }
}

TEST(Readable, EscapesControlsAndInvisibleCharacters) {
  EXPECT_EQ(Readable("Zoë\\\x1b[2J\x7f"), R"(Zoë\\\x1b[2J\x7f)");
  EXPECT_EQ(Readable("\xc2\x9b"), R"(\xc2\x9b)") << "a terminal's CSI";
  EXPECT_EQ(Readable("\xe2\x80\x8f"), R"(\xe2\x80\x8f)") << "right-to-left mark";
  EXPECT_EQ(Readable("\xef\xbb\xbf"), R"(\xef\xbb\xbf)") << "byte order mark";
}

TEST(Readable, EscapesWhatIsNotUtf8) {
  EXPECT_EQ(Readable("Zo\xeb:1"), R"(Zo\xeb:1)") << "Latin-1";
  EXPECT_EQ(Readable("\xe9\x8d"), R"(\xe9\x8d)") << "cut short";
  EXPECT_EQ(Readable("\xc1\x81"), R"(\xc1\x81)") << "overlong";
  EXPECT_EQ(Readable("\xed\xa0\x80"), R"(\xed\xa0\x80)") << "a surrogate";
  EXPECT_EQ(Readable("\xf4\x90\x80\x80"), R"(\xf4\x90\x80\x80)") << "beyond Unicode";
  EXPECT_EQ(Readable("\xff"), R"(\xff)");
}

TEST(Unescape, ReversesEscapeNonText) {
  for (int pair = 0; pair <= 0xFFFF; ++pair) {
    const std::string bytes = {static_cast<char>(pair >> 8), static_cast<char>(pair), '4', '1'};
    ASSERT_EQ(Unescape(EscapeNonText(bytes)), bytes);
  }
}

TEST(Unescape, RefusesOtherEscapes) {
  for (const char* text : {"\\", "\\n", "\\x", "\\x4", "\\x4g", "\\x-1", "\\x+1", "\\x 1"}) {
    EXPECT_EQ(Unescape(text), std::nullopt) << text;
  }
}

TEST(CountOf, IsSingularOnlyForOne) {
  EXPECT_EQ(CountOf(0, "item"), "0 items");
  EXPECT_EQ(CountOf(1, "item"), "1 item");
  EXPECT_EQ(CountOf(21, "log line"), "21 log lines");
}

}  // namespace
}  // namespace larder

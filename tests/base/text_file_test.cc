#include "larder/base/text_file.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <filesystem>
#include <fstream>

namespace larder {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::StartsWith;

std::vector<std::string> DecodedLines(std::string_view bytes) {
  const Result<std::vector<std::string>> lines = DecodeTextLines(bytes);
  return lines.ok() ? *lines : std::vector{"error: " + lines.error().message};
}

std::string Utf16Bytes(std::u16string_view text, std::endian order) {
  std::string bytes;
  for (const char16_t unit : text) {
    const int first_shift = order == std::endian::big ? 8 : 0;
    bytes += static_cast<char>(unit >> first_shift);
    bytes += static_cast<char>(unit >> (8 - first_shift));
  }
  return bytes;
}

TEST(DecodeTextLinesTest, SplitsAtEveryKindOfLineEnd) {
  EXPECT_THAT(DecodedLines("a\nb\r\nc\rd"), ElementsAre("a", "b", "c", "d"));
  EXPECT_THAT(DecodedLines("\n\r\n\r a \n"), ElementsAre("", "", "", " a "));
  EXPECT_THAT(DecodedLines(""), IsEmpty());
}

TEST(DecodeTextLinesTest, DropsMarksAndKeepsOtherBytes) {
  EXPECT_THAT(DecodedLines("\uFEFFone\n\uFEFFtwo \xE9\n"), ElementsAre("one", "two \xE9"));
}

TEST(DecodeTextLinesTest, ConvertsUtf16WithOrWithoutAMark) {
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    for (const std::u16string mark : {u"", u"\uFEFF"}) {
      EXPECT_THAT(DecodedLines(Utf16Bytes(mark + u"x\u00E9\r\n\u010A\u20AC\U0001F600", order)),
                  ElementsAre("x\u00E9", "\u010A\u20AC\U0001F600"));
    }
  }
}

TEST(DecodeTextLinesTest, NamesTheLineOfBrokenUtf16) {
  for (const std::u16string_view text : {u"a\n\xD800", u"a\n\xD800z", u"a\n\xDC00\xDC00"}) {
    EXPECT_THAT(DecodedLines(Utf16Bytes(text, std::endian::big)),
                ElementsAre(StartsWith("error: line 2: broken UTF-16")));
  }
  EXPECT_THAT(DecodedLines(Utf16Bytes(u"a", std::endian::little) + "b"),
              ElementsAre(StartsWith("error: line 1: broken UTF-16")));
}

TEST(DecodeTextLinesTest, RefusesBinaryData) {
  EXPECT_THAT(DecodedLines(std::string("one\r\ntwo\nthree") + '\0'),
              ElementsAre(StartsWith("error: line 3: a NUL byte")));
}

TEST(ReadWholeFileTest, ReadsUpToTheLimit) {
  const std::string path = testing::TempDir() + "larder-text-" + std::to_string(getpid());
  const std::string content(10'000, 'x');
  std::ofstream(path) << content;
  const Result<std::string> whole = ReadWholeFile(path, content.size());
  const Result<std::string> too_large = ReadWholeFile(path, content.size() - 1);
  std::filesystem::remove(path);

  ASSERT_TRUE(whole.ok());
  EXPECT_EQ(*whole, content);
  ASSERT_FALSE(too_large.ok());
  EXPECT_THAT(too_large.error().message, HasSubstr("larger than 9999 bytes"));
}

TEST(ReadWholeFileTest, SaysWhyItCannotRead) {
  EXPECT_EQ(ReadWholeFile("/no/such\n", 10).error().message,
            "cannot read /no/such\\x0a: No such file or directory");
  EXPECT_EQ(ReadWholeFile("/", 10).error().message, "cannot read /: Is a directory");
}

}  // namespace
}  // namespace larder

#include <gtest/gtest.h>

#include <array>
#include <string>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

using std::literals::operator""sv;

TEST(EscapeTest, WritesTheKnownForms) {
  EXPECT_EQ(Printable("a b\\\x1b[0m\r\n\0\x7f\xff"sv), R"(a b\\\x1b[0m\x0d\x0a\x00\x7f\xff)");
  EXPECT_EQ(UriEncode("aZ9-._~ %:\n\xff"), "aZ9-._~%20%25%3A%0A%FF");
  EXPECT_EQ(UriDecode("%3a%3A+"), "::+");
  // From RFC 4648.
  EXPECT_EQ(Base64Encode("foob"), "Zm9vYg==");
  EXPECT_EQ(Base64Encode("fooba"), "Zm9vYmE=");
  EXPECT_EQ(Base64Encode("foobar"), "Zm9vYmFy");
}

TEST(EscapeTest, EveryByteSurvivesAtEveryLength) {
  std::string bytes;
  for (int byte = 0; byte < 256; ++byte) {
    EXPECT_EQ(UriDecode(UriEncode(bytes)), bytes);
    EXPECT_EQ(Base64Decode(Base64Encode(bytes)), bytes);
    bytes.insert(bytes.begin(), static_cast<char>(byte));
  }
  for (const char c : Printable(bytes) + UriEncode(bytes)) EXPECT_TRUE(c >= ' ' && c <= '~');
}

TEST(EscapeTest, RefusesWhatNoEncoderWrites) {
  for (const char* text : {"%", "a%4", "%G0", "%0g"}) EXPECT_FALSE(UriDecode(text)) << text;
  for (const char* text : {"Zg", "Zg=", "Z===", "====", "Z=g=", "Zg==Zg==", "Zm9*", "Zm9 "}) {
    EXPECT_FALSE(Base64Decode(text)) << text;
  }
}

TEST(NumbersTest, ReadsIntegersUpToTheirBoundsAndNeverWraps) {
  EXPECT_EQ(ParseInteger<uint64_t>("18446744073709551615"), UINT64_MAX);
  EXPECT_EQ(ParseInteger<int64_t>("-9223372036854775808"), INT64_MIN);
  EXPECT_EQ(ParseInteger<uint32_t>("+0000000000000000000000007"), 7);
  EXPECT_EQ(ParseInteger<uint8_t>("fF", 16), 255);
  EXPECT_FALSE(ParseInteger<uint64_t>("18446744073709551616"));
  EXPECT_FALSE(ParseInteger<uint32_t>("4294967296"));
  EXPECT_FALSE(ParseInteger<uint64_t>("-1"));
  for (const char* text :
       {"", "+", "-", "+-1", "++1", " 1", "1 ", "1x", "0x1", "1.0", "2147483648", "-2147483649"}) {
    EXPECT_FALSE(ParseInteger<int32_t>(text)) << text;
  }
}

TEST(NumbersTest, ReadsIntegersOfEveryLengthAlike) {
  uint64_t nines = 0;
  for (std::string text = "9"; text.size() < kMaxDecimalDigits; text += '9') {
    nines = nines * 10 + 9;
    EXPECT_EQ(ParseInteger<uint64_t>(text), nines);
    EXPECT_EQ(ParseInteger<int32_t>(text).has_value(), nines <= INT32_MAX) << text;
    EXPECT_EQ(ParseInteger<uint8_t>(text).has_value(), nines <= UINT8_MAX) << text;
    // The characters on either side of the digits.
    EXPECT_FALSE(ParseInteger<uint64_t>(text + '/')) << text;
    EXPECT_FALSE(ParseInteger<uint64_t>(text + ':')) << text;
  }
  EXPECT_EQ(ParseInteger<uint8_t>("10", 16), 16);
}

TEST(NumbersTest, ReadsOnlyFiniteReals) {
  EXPECT_EQ(ParseReal("+1.25"), 1.25);
  EXPECT_EQ(ParseReal("-5e-1"), -0.5);
  for (const char* text : {"", "nan", "inf", "1e999", "1,5", "+-1", "1.5 "}) {
    EXPECT_FALSE(ParseReal(text)) << text;
  }
}

TEST(NumbersTest, TheLongestDecimalsFit) {
  std::array<char, kMaxDecimalDigits> room{};
  EXPECT_EQ(std::string(room.data(), WriteDecimal(room.data(), UINT64_MAX)),
            "18446744073709551615");
  EXPECT_EQ(std::string(room.data(), WriteDecimal(room.data(), INT64_MIN)), "-9223372036854775808");
}

}  // namespace
}  // namespace larder

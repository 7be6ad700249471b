#include "larder/protocol/words.h"

#include <gtest/gtest.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace larder {
namespace {

// Takes a word, a key and two numbers, and then the rest.
template <typename Reader>
std::vector<std::string> Read(Reader words) {
  std::vector<std::string> read = {words.Take("7") ? "taken" : "left"};
  read.emplace_back(words.NextKey());
  for (int i = 0; i < 2; ++i) {
    int32_t number = 0;
    read.push_back(words.NextInteger(number) ? std::to_string(number) : "no number");
  }
  for (const std::string_view word : words.All()) read.emplace_back(word);
  return read;
}

TEST(WordsTest, OnlySpacesSeparateWords) {
  using Expected = std::vector<std::string>;
  EXPECT_EQ(Read(Words("  7  k\t1   +12 -3 a  b ")),
            (Expected{"taken", "k\t1", "12", "-3", "a", "b"}));
  EXPECT_EQ(Read(Words("77 1x 2147483648")), (Expected{"left", "77", "no number", "no number"}));
}

TEST(WordsTest, WhatFollowsTheTextIsNotRead) {
  const std::string_view text = "7 k 12 345 6";
  EXPECT_EQ(Read(Words(text.substr(0, 9))).back(), "34");
  EXPECT_EQ(Read(Words(text.substr(0, 10))).back(), "345");
}

TEST(WordsTest, ALineReadsTheSameBeforeItsLineEnd) {
  constexpr std::string_view kAlphabet = " 7x\r";
  std::vector<std::string> lines = {""};
  for (size_t i = 0; lines[i].size() < 7; ++i) {
    for (const char letter : kAlphabet) lines.push_back(lines[i] + letter);
  }
  for (const std::string& line : lines) {
    for (const char* const follower : {"\r\n7 ", "\n 7"}) {
      const std::string input = line + follower;
      ASSERT_EQ(Read(LineWords({input.data(), line.size()})), Read(Words(line))) << line;
    }
  }
}

}  // namespace
}  // namespace larder

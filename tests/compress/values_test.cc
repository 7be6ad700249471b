#include <gtest/gtest.h>

#include <algorithm>
#include <optional>
#include <string>

#include "larder/compress/large_values.h"
#include "larder/compress/small_values.h"
#include "larder/compress/value_expander.h"
#include "tests/compress/compress_testing.h"

namespace larder {
namespace {

TEST(CompressedHeaderTest, HoldsTheExtremesOfEachField) {
  for (const CompressedHeader header : {CompressedHeader{1, 0, 0}, CompressedHeader{8192, 15, 8191},
                                        CompressedHeader{8193}, CompressedHeader{kGiB}}) {
    std::string bytes(CompressedHeader::kSize, '\0');
    header.Write(bytes.data());
    const CompressedHeader read = CompressedHeader::Read(bytes.data());
    EXPECT_EQ(read.original_size, header.original_size);
    EXPECT_EQ(read.dictionary, header.dictionary);
    EXPECT_EQ(read.block_size, header.block_size);
  }
}

TEST(LooksRandomTest, TellsCiphertextFromText) {
  int random = 0;
  for (uint32_t seed = 0; seed < 1000; ++seed) {
    const size_t size = kSmallestCompressedValue + seed % 400;
    random += LooksRandom(RandomBytes(size, seed)) ? 1 : 0;
    EXPECT_FALSE(LooksRandom(SampleDocument(size, seed))) << seed;
  }
  EXPECT_GT(random, 950);
}

class SmallValueTest : public testing::Test {
 protected:
  SmallValueTest() { EXPECT_TRUE(table_.Adopt(DictionaryFor(0))); }

  std::optional<std::string_view> Expand(std::string_view stored) {
    expander_.Stage(stored);
    return expander_.ExpandStaged();
  }

  // How many of `count` values the compressor tries.
  template <typename MakeValue>
  uint32_t Tries(uint32_t count, const MakeValue& make_value) {
    uint32_t tries = 0;
    for (uint32_t number = 0; number < count; ++number) {
      const std::string value = make_value(number);
      if (!compressor_.Consider(value)) continue;
      ++tries;
      compressor_.Compress(value, kUnpadded);
    }
    return tries;
  }

  DictionaryTable table_;
  Alarm alarm_;
  DictionaryLearner learner_{table_, alarm_};
  SmallValueCompressor compressor_{table_, learner_, 0};
  ValueExpander expander_{table_, 0};
};

TEST_F(SmallValueTest, EverySizeComesBack) {
  const std::string document = SampleDocument(kLargestDictionaryValue, 1000);
  for (size_t size = kLargestDictionaryValue; size >= 64; size -= size > 300 ? 61 : 1) {
    const std::string value = document.substr(0, size);
    const std::optional<CompressedValue> stored = compressor_.Compress(value, kUnpadded);
    ASSERT_TRUE(stored) << size;
    EXPECT_LT(stored->bytes.size(), size * 2 / 3);
    EXPECT_EQ(Expand(stored->bytes), value);
  }
}

TEST_F(SmallValueTest, PaddingHoldsNothingOfAnEarlierValue) {
  compressor_.Compress(SampleDocument(4000, 1), kUnpadded);
  const std::string value = SampleRecord(0, 1000);
  const auto stored = compressor_.Compress(value, [](size_t) { return size_t{150}; });
  ASSERT_TRUE(stored);
  EXPECT_EQ(stored->bytes.substr(100), std::string(50, '\0'));
  EXPECT_EQ(Expand(stored->bytes), value);
}

TEST_F(SmallValueTest, PaddingCountsAgainstTheSaving) {
  const std::string value = SampleRecord(0, 1000);
  EXPECT_FALSE(compressor_.Compress(value, [&](size_t) { return value.size() - 10; }));
}

TEST_F(SmallValueTest, DamageNeverGivesAValueOfAnotherSize) {
  const std::string value = SampleRecord(0, 1000);
  const std::string stored(compressor_.Compress(value, kUnpadded).value().bytes);
  for (size_t size = 0; size < stored.size(); ++size) EXPECT_FALSE(Expand(stored.substr(0, size)));
  for (size_t bit = 0; bit < stored.size() * 8; ++bit) {
    std::string damaged = stored;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ 1 << bit % 8);
    EXPECT_EQ(Expand(damaged).value_or(value).size(), value.size());
  }
  EXPECT_EQ(Expand(stored), value);
}

TEST_F(SmallValueTest, RandomValuesAreNeitherTriedNorSampled) {
  EXPECT_LT(Tries(3200, [](uint32_t number) { return RandomBytes(250, number); }), 32);
  EXPECT_LT(learner_.sample_bytes(), 32 * 250);
}

TEST_F(SmallValueTest, GivesUpOnASizeUntilItShrinksAgain) {
  // Varied enough not to shrink, but not where LooksRandom looks.
  const auto stubborn = [](uint32_t number) {
    std::string value = RandomBytes(1000, number);
    for (size_t i = 0; i < value.size(); i += 15) value[i] = 'x';
    return value;
  };
  EXPECT_EQ(Tries(32 + 3200, stubborn), 32 + 100);
  EXPECT_EQ(Tries(100, [](uint32_t number) { return SampleRecord(0, number); }), 100);
  EXPECT_EQ(Tries(131, [](uint32_t number) { return SampleDocument(1000, number); }), 100);
}

PartReader InParts(std::string_view bytes, size_t part_size) {
  PartReader reader;
  for (size_t at = 0; at < bytes.size(); at += part_size) reader.Add(bytes.substr(at, part_size));
  return reader;
}

std::optional<std::string> CompressLarge(std::string_view value) {
  BlockEncoder encoder;
  return CompressLargeValue(InParts(value, 30'001), encoder,
                            [](size_t size) { return RoundUp(size, 100); });
}

std::optional<std::string> ExpandLarge(std::string_view stored) {
  BlockDecoder decoder;
  LargeValueExpander expander(InParts(stored, 777), decoder);
  std::string value;
  for (std::string block; expander.missing() > 0; value += block) {
    if (!expander.Next(block)) return std::nullopt;
    EXPECT_LE(block.size(), kCompressionBlockSize);
  }
  return value;
}

TEST(LargeValueTest, ComesBackWhereverItsLastBlockEnds) {
  for (const size_t size : {8193, 65'535, 65'536, 65'537, 131'072, 300'000}) {
    const std::string value = SampleDocument(size, 1);
    const std::string stored = CompressLarge(value).value();
    EXPECT_LT(stored.size(), size / 3);
    EXPECT_EQ(stored.size() % 100, 0);
    EXPECT_EQ(ExpandLarge(stored), value);
  }
}

TEST(LargeValueTest, BlocksOfEveryKindComeBack) {
  const std::string value = SampleDocument(kCompressionBlockSize, 1) +
                            RandomBytes(kCompressionBlockSize, 1) +
                            std::string(kCompressionBlockSize + 1, '\0');
  const std::string stored = CompressLarge(value).value();
  EXPECT_LT(stored.size(), kCompressionBlockSize * 3 / 2);
  EXPECT_EQ(ExpandLarge(stored), value);
}

TEST(LargeValueTest, OneThatHardlyShrinksIsLeft) {
  EXPECT_FALSE(CompressLarge(RandomBytes(100'000, 1)));
  EXPECT_FALSE(CompressLarge(SampleDocument(10'000, 1) + RandomBytes(100'000, 1)));
}

TEST(LargeValueTest, ATruncatedOneIsNoticed) {
  const std::string stored = CompressLarge(SampleDocument(100'000, 1)).value();
  for (const size_t size : {size_t{4}, size_t{5}, stored.size() / 2, stored.size() - 100}) {
    EXPECT_FALSE(ExpandLarge(stored.substr(0, size))) << size;
  }
}

}  // namespace
}  // namespace larder

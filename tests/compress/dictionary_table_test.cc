#include "larder/compress/dictionary_table.h"

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <string>
#include <thread>

#include "larder/compress/small_values.h"
#include "larder/compress/value_expander.h"
#include "tests/compress/compress_testing.h"

namespace larder {
namespace {

size_t SizeAfterFreeing(DictionaryTable& table) {
  table.FreeUnused();
  return table.size();
}

TEST(DictionaryTableTest, ARetiredDictionaryLivesUntilItsLastUseEnds) {
  DictionaryTable table;
  ASSERT_TRUE(table.Adopt(DictionaryFor(0)));
  EXPECT_EQ(SizeAfterFreeing(table), 1);
  const size_t while_current = table.memory_bytes();

  std::optional<EncodingDictionary> encoder = table.Current(1);
  const DictionaryId id = encoder.value().id;
  table.RetireCurrent();
  EXPECT_FALSE(table.Current(1));
  EXPECT_EQ(SizeAfterFreeing(table), 1);

  table.AddValue(id, 1);
  encoder.reset();
  EXPECT_EQ(SizeAfterFreeing(table), 1);
  EXPECT_LT(table.memory_bytes(), while_current);

  DecodingDictionary decoder = table.ForDecoding(id, 2);
  table.RemoveValue(id, 3);
  EXPECT_EQ(SizeAfterFreeing(table), 1);
  decoder = {};
  EXPECT_EQ(SizeAfterFreeing(table), 0);
  EXPECT_EQ(table.memory_bytes(), 0);
}

TEST(DictionaryTableTest, AFullTableTakesNoMoreUntilOneIsFreed) {
  DictionaryTable table;
  const std::string dictionary = DictionaryFor(0);
  for (DictionaryId id = 0; id < kMaxDictionaries; ++id) {
    ASSERT_TRUE(table.Adopt(dictionary));
    table.AddValue(id, 0);
  }
  EXPECT_FALSE(table.Adopt(dictionary));
  EXPECT_EQ(table.Oldest(kMaxDictionaries - 2), 0b011);

  table.RemoveValue(1, 0);
  table.FreeUnused();
  ASSERT_TRUE(table.Adopt(dictionary));
  EXPECT_EQ(table.Current(0).value().id, 1);
  EXPECT_EQ(table.Oldest(kMaxDictionaries - 2), 0b101);
}

TEST(DictionaryTableTest, RestoresWhatItSavedAndNothingDamaged) {
  DictionaryTable table;
  ASSERT_TRUE(table.Adopt(DictionaryFor(0)));
  ASSERT_TRUE(table.Adopt(DictionaryFor(1)));
  const std::string saved = table.Save();
  EXPECT_FALSE(DictionaryTable().Restore(saved.substr(0, 3)));
  EXPECT_FALSE(DictionaryTable().Restore(saved.substr(0, saved.size() - 1)));
  EXPECT_FALSE(DictionaryTable().Restore(static_cast<char>(kMaxDictionaries) + saved.substr(1)));
  EXPECT_FALSE(DictionaryTable().Restore(std::string(saved).replace(14, 100, 100, '\xff')));
  EXPECT_FALSE(DictionaryTable().Restore(saved + saved));

  DictionaryTable restored;
  std::optional<RestoredDictionaries> held = restored.Restore(saved);
  ASSERT_TRUE(held);
  EXPECT_EQ(restored.Current(0).value().id, 1);
  EXPECT_EQ(SizeAfterFreeing(restored), 2);
  EXPECT_EQ(restored.Save(), saved);
  held.reset();
  EXPECT_EQ(SizeAfterFreeing(restored), 1);
}

TEST(DictionaryTableTest, ValuesComeBackWhileDictionariesComeAndGo) {
  DictionaryTable table;
  Alarm alarm;
  DictionaryLearner learner(table, alarm);
  const std::array dictionaries = {DictionaryFor(0), DictionaryFor(1), DictionaryFor(2)};
  std::atomic<int> working = 2;

  const auto work = [&](size_t thread) {
    SmallValueCompressor compressor(table, learner, thread);
    ValueExpander expander(table, thread);
    for (uint32_t done = 0; done < 1000;) {
      const std::string value = SampleRecord(0, done) + SampleRecord(1, done) + SampleRecord(2, 0);
      std::optional<CompressedValue> compressed = compressor.Compress(value, kUnpadded);
      if (!compressed) continue;
      const std::string stored(compressed->bytes);
      const DictionaryId id = CompressedHeader::Read(stored.data()).dictionary;
      table.AddValue(id, thread);
      compressed.reset();
      expander.Stage(stored);
      table.RemoveValue(id, thread + 1);
      EXPECT_EQ(expander.ExpandStaged(), value);
      ++done;
    }
    --working;
  };
  const std::jthread first(work, 1);
  const std::jthread second(work, 2);
  for (size_t turn = 0; working > 0; ++turn) {
    ASSERT_TRUE(table.Adopt(dictionaries[turn % dictionaries.size()]));
    table.FreeUnused();
  }
}

}  // namespace
}  // namespace larder

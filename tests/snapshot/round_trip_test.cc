#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <limits>
#include <random>

#include "larder/base/key_value.h"
#include "snapshot/format.h"
#include "tests/snapshot/snapshot_testing.h"

namespace larder {
namespace {

std::string NoiseOf(size_t size) {
  std::minstd_rand random(size);
  std::string bytes(size, 0);
  for (char& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

// Reads the next record, and collects its value in `value`.
SnapshotRecord NextWhole(SnapshotReader& reader, std::string& value) {
  SnapshotRecord record;
  EXPECT_TRUE(*reader.Next(record));
  EXPECT_GE(record.value.size(), std::min(record.value_size, kWholeSnapshotValueSize));
  value = record.value;
  for (std::string_view piece; !(piece = *reader.NextPiece()).empty();) value += piece;
  record.value = value;
  return record;
}

void ExpectToHold(std::string_view bytes, const std::vector<SnapshotRecord>& records,
                  const SnapshotHeader& header = {}) {
  const SnapshotFinding finding = FindingOf(bytes);
  ASSERT_EQ(finding.condition, SnapshotCondition::kSound) << finding.description;
  EXPECT_EQ(finding.records, records.size());
  EXPECT_EQ(finding.bytes, bytes.size());

  Result<SnapshotReader> reader = SnapshotReader::Open(SnapshotInMemory(bytes));
  EXPECT_EQ(reader->header(), header);
  std::string value;
  for (size_t i = 0; i < records.size(); ++i) {
    ASSERT_TRUE(NextWhole(*reader, value) == records[i]) << "record " << i;
  }
  SnapshotRecord unused;
  EXPECT_FALSE(*reader->Next(unused));
  EXPECT_FALSE(*reader->Next(unused));
}

TEST(SnapshotRoundTrip, HoldsNoRecords) { ExpectToHold(SnapshotOf({}), {}); }

TEST(SnapshotRoundTrip, KeepsTheLargestValueOfEachField) {
  const std::string key = NoiseOf(kMaxKeySize);
  SnapshotRecord record = RecordOf(key, "");
  record.flags = record.idle_seconds = std::numeric_limits<uint32_t>::max();
  record.cas = std::numeric_limits<uint64_t>::max();
  record.expires_at_ms = kMaxSnapshotDate;
  const SnapshotHeader header = {kMaxSnapshotDate, record.cas, kMaxSnapshotDate - 1};
  ExpectToHold(SnapshotOf({record}, header), {record}, header);
}

TEST(SnapshotRoundTrip, KeepsEachCombinationOfMarks) {
  std::vector<SnapshotRecord> records;
  for (unsigned bits = 0; bits < 128; ++bits) {
    records.push_back({.key = "k",
                       .stale = (bits & 1) != 0,
                       .win_sent = (bits & 2) != 0,
                       .binary_key = (bits & 4) != 0,
                       .fetched = (bits & 8) != 0,
                       .warm = (bits & 16) != 0,
                       .hits = static_cast<uint8_t>(bits >> 5)});
  }
  ExpectToHold(SnapshotOf(records), records);
}

TEST(SnapshotRoundTrip, ClampsDatesWithoutMakingThemNever) {
  ExpectToHold(SnapshotOf({{.key = "past", .expires_at_ms = -5, .hits = 200},
                           {.key = "future", .expires_at_ms = kMaxSnapshotDate + 1}}),
               {{.key = "past", .expires_at_ms = 1, .hits = kMaxSnapshotHits},
                {.key = "future", .expires_at_ms = kMaxSnapshotDate}});
}

TEST(SnapshotRoundTrip, AValueMayEndAnywhereNearTheEndOfABlock) {
  const std::string noise = NoiseOf(snapshot_format::kMaxPayloadSize);
  for (size_t gap = 0; gap < 100; ++gap) {
    const SnapshotRecord large = RecordOf("large", {noise.data() + gap, noise.size() - gap});
    ExpectToHold(SnapshotOf({large}), {large});
    ExpectToHold(SnapshotOf({large, RecordOf("next", "v")}), {large, RecordOf("next", "v")});
  }
}

TEST(SnapshotRoundTrip, HoldsAMixOfSizes) {
  const std::string noise = NoiseOf(kMiB);
  std::minstd_rand random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::vector<SnapshotRecord> records;
  for (size_t i = 0; i < 500; ++i) {
    const size_t size = random() % (size_t{1} << (random() % 21));
    records.push_back(RecordOf({&noise[i], 1 + i % kMaxKeySize}, {noise.data(), size}));
  }
  const std::string bytes = SnapshotOf(records);
  ExpectToHold(bytes, records);

  Result<SnapshotReader> reader = SnapshotReader::Open(SnapshotInMemory(bytes));
  for (const SnapshotRecord& expected : records) {
    SnapshotRecord record;
    ASSERT_TRUE(*reader->Next(record));
    ASSERT_EQ(record.key, expected.key) << "after a value that was skipped";
  }
}

TEST(SnapshotRoundTrip, PiecesMakeTheSameFileAsAWholeValue) {
  const std::string value = NoiseOf(600'000);
  std::string bytes;
  SnapshotWriter writer(AppendingTo(bytes), {});
  ASSERT_TRUE(writer.Add({.key = "k", .value_size = value.size()}).ok());
  for (size_t i = 0; i < value.size(); i += 999) {
    ASSERT_TRUE(writer.AddPiece(std::string_view(value).substr(i, 999)).ok());
  }
  ASSERT_TRUE(writer.Finish().ok());
  EXPECT_TRUE(bytes == SnapshotOf({RecordOf("k", value)}));
  EXPECT_EQ(writer.bytes(), bytes.size());
}

TEST(SnapshotWriter, StreamsTheLargestValueABlockAtATime) {
  size_t largest_write = 0;
  SnapshotWriter writer(
      [&](std::string_view bytes) {
        largest_write = std::max(largest_write, bytes.size());
        return Status();
      },
      {});
  ASSERT_TRUE(writer.Add({.key = "k", .value_size = kMaxSnapshotValueSize}).ok());
  const std::string piece(kMiB, 'v');
  for (size_t i = 0; i < kMaxSnapshotValueSize / kMiB; ++i)
    ASSERT_TRUE(writer.AddPiece(piece).ok());
  ASSERT_TRUE(writer.Finish().ok());
  EXPECT_GT(writer.bytes(), kMaxSnapshotValueSize);
  EXPECT_LT(largest_write, kMiB);
}

TEST(SnapshotWriter, NeverFinishesAfterABadRecord) {
  const std::string long_key(kMaxKeySize + 1, 'k');
  for (const SnapshotRecord& record : std::vector<SnapshotRecord>{
           {.key = ""},
           {.key = long_key},
           {.key = "huge", .value_size = kMaxSnapshotValueSize + 1},
           {.key = "short", .value_size = 2, .value = "v"},
           {.key = "long", .value_size = 1, .value = "vv"},
       }) {
    std::string bytes;
    SnapshotWriter writer(AppendingTo(bytes), {});
    EXPECT_FALSE(writer.Add(record).ok() && writer.Add(RecordOf("k", "v")).ok()) << record.key;
    EXPECT_FALSE(writer.Finish().ok()) << record.key;
    EXPECT_EQ(FindingOf(bytes).condition, SnapshotCondition::kDamaged) << record.key;
  }
}

TEST(SnapshotWriter, RemembersThatTheSinkFailed) {
  int calls = 0;
  SnapshotWriter writer([&](std::string_view) { return ++calls == 2 ? Error{"full"} : Status(); },
                        {});
  EXPECT_EQ(writer.Add(RecordOf("k", std::string(kMiB, 'v'))).error().message, "full");
  EXPECT_EQ(writer.Finish().error().message, "full");
  EXPECT_EQ(calls, 2);
}

// Every later release must be able to read this file: never write it again.
TEST(SnapshotFormat1, TheKeptFileHoldsWhatItAlwaysHas) {
  const SnapshotHeader header = {.saved_at_ms = 1'767'225'600'000, .cas_ceiling = 5'000'000'000};
  const std::vector<SnapshotRecord> records = {
      {.key = "expired",
       .value_size = 3,
       .value = "old",
       .cas = 1,
       .expires_at_ms = 1'767'225'601'000},
      {.key = "empty", .cas = 2},
      {.key = "dated",
       .value_size = 4,
       .value = "2037",
       .cas = 3,
       .expires_at_ms = 2'145'916'799'000},
      {.key = "stale", .value_size = 4, .value = "sour", .cas = 4, .stale = true, .win_sent = true},
      {.key = {"\0\xff \n", 4},
       .value_size = 3,
       .value = {"\r\n\0", 3},
       .cas = 5,
       .binary_key = true},
      {.key = "jam",
       .value_size = 4,
       .value = "plum",
       .flags = 0xdeadbeef,
       .cas = 4'999'999'999,
       .idle_seconds = 42,
       .fetched = true,
       .warm = true,
       .hits = 2},
  };
  const std::string kept = ContentsOf(LARDER_SOURCE_DIR "/tests/snapshot/format-1.snapshot");
  ExpectToHold(kept, records, header);
  EXPECT_EQ(SnapshotOf(records, header), kept);
}

TEST(SnapshotFormat2, TheKeptFileIsReadAndWrittenAsItWas) {
  const SnapshotHeader header = {.saved_at_ms = 1'767'225'600'000,
                                 .cas_ceiling = 1024,
                                 .attachments = {{SnapshotAttachment::kFlash, "pages"},
                                                 {SnapshotAttachment::kDictionaries, ""}}};
  const std::vector<SnapshotRecord> records = {
      {.key = "stub", .value_size = 12, .value = "its location", .cas = 1, .on_flash = true},
      {.key = "packed", .value_size = 4, .value = "tiny", .cas = 2, .compressed = true},
      {.key = "jam", .value_size = 4, .value = "plum", .flags = 7, .cas = 3},
  };
  const std::string kept = ContentsOf(LARDER_SOURCE_DIR "/tests/snapshot/format-2.snapshot");
  ExpectToHold(kept, records, header);
  EXPECT_EQ(SnapshotOf(records, header), kept);
}

TEST(SnapshotFormat2, AttachmentsMayEndAnywhereInABlock) {
  const std::vector<SnapshotRecord> records = {RecordOf("jam", "plum")};
  for (size_t size = 512 * kKiB - 50; size < 512 * kKiB - 20; ++size) {
    const SnapshotHeader header = {
        .attachments = {{SnapshotAttachment::kFlash, std::string(size, 'f')},
                        {SnapshotAttachment::kDictionaries, "words"}}};
    ExpectToHold(SnapshotOf(records, header), records, header);
  }
}

TEST(SnapshotFormat2, AStubNeedsAnAttachment) {
  std::string bytes;
  SnapshotWriter writer(AppendingTo(bytes), {});
  EXPECT_FALSE(writer.Add({.key = "stub", .on_flash = true}).ok());
}

}  // namespace
}  // namespace larder

#include <atomic>

#include "tests/flash/flash_testing.h"

namespace larder {
namespace {

TEST_F(FlashLogTest, ReadsARecordFromItsBufferAndThenFromTheDisk) {
  Open(2);
  const FlashLocation location = TryAppend("plum").value();
  EXPECT_EQ(Read(location), "plum");
  EXPECT_EQ(disk_.bytes.size(), kFlashBlockSize);  // Only the label.
  log_->Flush();
  EXPECT_THAT(disk_.bytes, testing::HasSubstr("keyplum"));
  EXPECT_EQ(Read(location), "plum");
  disk_.cached = true;
  EXPECT_EQ(Read(location), "plum");
  EXPECT_EQ(Count(FlashCounter::kRecordsRead), 3);
  EXPECT_EQ(Count(FlashCounter::kBytesRead), 3 * location.size);
}

TEST_F(FlashLogTest, TakesEmptyValuesAndThoseThatFillABuffer) {
  Open(2);
  const std::string largest(layout_.buffer_size - kFlashRecordOverhead - 3, 'x');
  EXPECT_EQ(Read(Write("")), "");
  EXPECT_EQ(Read(Write(largest)), largest);
  EXPECT_FALSE(TryAppend(largest + "x"));
}

TEST_F(FlashLogTest, DropsTheOldestPageWhenNoneIsFree) {
  Open(3);
  const std::vector<FlashLocation> locations = WriteThirds(10);
  for (size_t i = 0; i < locations.size(); ++i) {
    EXPECT_EQ(log_->Holds(locations[i]), i >= 3);
    EXPECT_EQ(Read(locations[i]), i >= 3 ? std::optional(Third(i)) : std::nullopt);
  }
  EXPECT_EQ(Count(FlashCounter::kPagesEvicted), 1);
  EXPECT_EQ(Count(FlashCounter::kRecordsEvicted), 3);
  EXPECT_EQ(Count(FlashCounter::kReadsOfDroppedPages), 3);
  EXPECT_EQ(log_->RelativeAge(locations[3]), 1);
  EXPECT_EQ(log_->RelativeAge(locations[9]), 0);

  log_->Release(locations[0]);  // Its page's new records must not feel this.
  EXPECT_EQ(log_->live_records(), 7);
  EXPECT_LE(disk_.bytes.size(), 3 * layout_.page_size);
}

TEST_F(FlashLogTest, ReusesADeadPageBeforeTheOldest) {
  Open(3);
  const std::vector<FlashLocation> locations = WriteThirds(9);
  EXPECT_TRUE(log_->full());
  for (size_t i = 3; i < 6; ++i) log_->Release(locations[i]);
  EXPECT_FALSE(log_->full());
  EXPECT_EQ(log_->PageNumber(Write(Third(0))), 1);
  EXPECT_EQ(Read(locations[0]), Third(0));
  EXPECT_EQ(Count(FlashCounter::kPagesEvicted), 0);
}

TEST_F(FlashLogTest, WorksWithASinglePage) {
  Open(1);
  const std::vector<FlashLocation> locations = WriteThirds(4);
  EXPECT_EQ(Read(locations[0]), std::nullopt);
  EXPECT_EQ(Read(locations[3]), Third(3));
}

TEST_F(FlashLogTest, LetsFilesTakeTurns) {
  std::vector<FlashVolume> volumes;
  volumes.push_back(Volume(disk_, 3));
  volumes.push_back(Volume(second_disk_, 1));
  Open(std::move(volumes));
  const std::vector<FlashLocation> locations = WriteThirds(12);
  for (size_t i = 0; i < locations.size(); ++i) EXPECT_EQ(Read(locations[i]), Third(i));
  std::vector<size_t> files;
  for (const FlashPageStatistics& page : log_->PageStatistics()) files.push_back(page.file);
  EXPECT_THAT(files, testing::ElementsAre(0, 1, 0, 0));
}

TEST_F(FlashLogTest, MakesReadsWaitForTheBudget) {
  reader_settings_.budget = kThird + kThird / 2;
  Open(2);
  const std::vector<FlashLocation> locations = WriteThirds(3);
  std::shared_ptr<FlashReads> first = reader_->Start(locations);  // Over budget, but alone.
  reader_->Start(locations);
  const std::shared_ptr<FlashReads> third = reader_->Start({&locations[2], 1});
  Await(*first);
  EXPECT_FALSE(third->done());
  EXPECT_TRUE(reader_->starved());
  EXPECT_EQ(log_->Statistics().pending_reads, 1);
  first.reset();
  Await(*third);
  EXPECT_EQ(third->records().front().value, Third(2));
  EXPECT_EQ(Count(FlashCounter::kReadsAbandoned), 3);
}

TEST_F(FlashLogTest, NeverShowsAWrongRecordWhilePagesAreReused) {
  Open(2);
  std::atomic<int> sound_reads = 0;
  const auto work = [&](char letter) {
    const std::unique_ptr<FlashReader> reader =
        std::move(*FlashReader::Create(*log_, reader_settings_));
    std::vector<FlashLocation> locations;
    while (Count(FlashCounter::kPagesOpened) < 40 || sound_reads == 0) {
      log_->AwaitWriter();
      const size_t size = 1000 + locations.size() * 700;
      if (const auto location = TryAppend(std::string(size, letter)))
        locations.push_back(*location);
      if (locations.size() < 8) continue;
      const std::shared_ptr<FlashReads> reads = reader->Start(std::exchange(locations, {}));
      WaitUntil([&] {
        reader->Advance();
        return reads->done();
      });
      for (const FlashRecord& record : reads->records()) {
        EXPECT_EQ(record.value.find_first_not_of(letter), std::string_view::npos);
        EXPECT_TRUE(record.sound || !log_->Holds(record.location));
        sound_reads += record.sound ? 1 : 0;
      }
    }
  };
  std::jthread other(work, 'a');
  work('b');
  other.join();
  EXPECT_EQ(Count(FlashCounter::kBadChecksums), 0);
}

}  // namespace
}  // namespace larder

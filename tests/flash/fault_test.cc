#include <sstream>

#include "tests/flash/flash_testing.h"

namespace larder {
namespace {

using std::chrono::seconds;
using testing::ElementsAre;
using testing::HasSubstr;

class FlashFaultTest : public FlashLogTest {
 protected:
  FlashFaultTest() { testing::internal::CaptureStderr(); }
  void TearDown() override {
    FlashLogTest::TearDown();
    testing::internal::GetCapturedStderr();
  }

  // What has been logged about the disk since the last call.
  static std::vector<std::string> Lines() {
    std::istringstream log(testing::internal::GetCapturedStderr());
    testing::internal::CaptureStderr();
    std::vector<std::string> lines;
    for (std::string line; std::getline(log, line);) {
      if (line.find("flash file fake") != std::string::npos) lines.push_back(line);
    }
    return lines;
  }
};

TEST_F(FlashFaultTest, AnyFlippedByteIsNoticed) {
  Open(1);
  const FlashLocation location = Write("plum");
  for (size_t i = location.offset; i < location.offset + location.size; ++i) {
    const auto flip = [&](std::string& bytes) { bytes[i] ^= 4; };
    disk_.Tamper(flip);
    EXPECT_EQ(Read(location), std::nullopt);
    disk_.Tamper(flip);
  }
  EXPECT_EQ(Read(location), "plum");
  EXPECT_EQ(Count(FlashCounter::kBadChecksums), location.size);
  EXPECT_THAT(Lines(), ElementsAre(HasSubstr("bad checksum")));
}

TEST_F(FlashFaultTest, ALostWriteDoesNotBringBackTheRecordBeneath) {
  Open(1);
  const FlashLocation old = WriteThirds(3).front();
  disk_.loses_writes = true;
  const FlashLocation location = Write(Third(9));
  ASSERT_EQ(location.offset, old.offset);
  EXPECT_EQ(Read(location), std::nullopt);
}

TEST_F(FlashFaultTest, FailedAndShortReadsAreMisses) {
  Open(1);
  const FlashLocation location = Write("plum");
  disk_.read_error = EIO;
  EXPECT_EQ(Read(location), std::nullopt);
  disk_.read_error = 0;
  disk_.longest_read = location.size - 1;
  EXPECT_EQ(Read(location), std::nullopt);
  EXPECT_EQ(Count(FlashCounter::kReadErrors), 2);
  EXPECT_THAT(Lines(), ElementsAre(HasSubstr("Input/output error")));

  clock_.Advance(seconds(61));
  EXPECT_EQ(Read(location), std::nullopt);
  EXPECT_EQ(Lines().size(), 1);
}

TEST_F(FlashFaultTest, ShortWritesAreCompleted) {
  Open(1);
  disk_.longest_write = kFlashBlockSize + 100;
  EXPECT_EQ(Read(Write(Third(0))), Third(0));
  EXPECT_EQ(Count(FlashCounter::kWriteErrors), 0);
}

TEST_F(FlashFaultTest, AFailedWriteLosesOnlyItsPage) {
  Open(3);
  const std::vector<FlashLocation> locations = WriteThirds(4);
  disk_.write_error = EIO;
  EXPECT_FALSE(log_->Holds(Write("lost")));
  EXPECT_FALSE(log_->Holds(locations[3]));
  EXPECT_EQ(Read(locations[0]), Third(0));
  EXPECT_EQ(Count(FlashCounter::kWriteErrors), 1);
  EXPECT_THAT(Lines(), ElementsAre(HasSubstr("a write failed (Input/output error)")));

  disk_.write_error = 0;
  clock_.Advance(seconds(11));
  EXPECT_EQ(Read(Write("plum")), "plum");
  EXPECT_EQ(Read(locations[0]), Third(0));
}

TEST_F(FlashFaultTest, OnAFullDiskTheLogMakesDoWithThePagesThatItHas) {
  disk_.capacity = 2 * layout_.page_size + 10'000;
  Open(100);
  const std::vector<FlashLocation> locations = WriteThirds(40);
  for (size_t i = 34; i < 40; ++i) EXPECT_EQ(Read(locations[i]), Third(i));
  EXPECT_EQ(Count(FlashCounter::kWriteErrors), 1);
  EXPECT_THAT(Lines(), ElementsAre(HasSubstr("No space left")));
}

TEST_F(FlashFaultTest, OnAFullDiskAPageIsWrittenNoFurtherThanBefore) {
  disk_.capacity = layout_.page_size - 2 * kFlashBlockSize;
  Open(100);
  for (int i = 0; i < 2; ++i) Write(Third(0));
  EXPECT_FALSE(log_->Holds(Write(Third(0))));
  for (size_t size = 1000; size <= kThird; size += 500) {
    const std::string value(size, 'v');
    EXPECT_EQ(Read(Write(value)), value);
  }
  EXPECT_EQ(Count(FlashCounter::kWriteErrors), 1);
}

TEST_F(FlashFaultTest, ADiskWithoutAnyRoomRefusesAppends) {
  disk_.capacity = 0;
  Open(2);
  EXPECT_FALSE(log_->Holds(Write("lost")));
  EXPECT_FALSE(TryAppend("refused"));
  EXPECT_FALSE(log_->congested());
}

TEST_F(FlashFaultTest, NobodyWaitsLongForAStalledWrite) {
  Open(4);
  disk_.stalled = true;
  std::vector<FlashLocation> locations;
  for (size_t i = 0; i < kFlashWriteBuffers; ++i) locations.push_back(TryAppend(Third(i)).value());
  WaitUntil([&] { return disk_.waiting > 0; });
  EXPECT_TRUE(log_->congested());
  clock_.Advance(seconds(2));
  EXPECT_FALSE(log_->congested());
  log_->AwaitWriter();
  EXPECT_FALSE(TryAppend(Third(9)));
  EXPECT_EQ(Count(FlashCounter::kAppendsRefused), 1);
  EXPECT_THAT(Lines(), ElementsAre(HasSubstr("too slow")));
  EXPECT_EQ(Read(locations[0]), Third(0));

  disk_.Resume();
  log_->Flush();
  for (size_t i = 0; i < locations.size(); ++i) EXPECT_EQ(Read(locations[i]), Third(i));
}

TEST_F(FlashFaultTest, SpareBuffersTakeWhatComesAfterTheCallToPause) {
  using enum FlashBacklog;
  layout_.spare_buffers = 2;
  Open(8);
  for (int round = 0; round < 2; ++round) {
    disk_.stalled = true;
    std::vector<FlashLocation> locations;
    for (const FlashBacklog backlog : {kNone, kNone, kCongested, kOverrun, kOverrun}) {
      locations.push_back(TryAppend(Third(locations.size())).value());
      EXPECT_EQ(log_->backlog(), backlog);
    }
    EXPECT_FALSE(TryAppend(Third(9)));
    disk_.Resume();
    log_->Flush();
    for (size_t i = 0; i < locations.size(); ++i) EXPECT_EQ(Read(locations[i]), Third(i));
  }
}

TEST_F(FlashFaultTest, AStalledReadIsGivenUp) {
  reader_settings_.budget = kThird;
  Open(1);
  const FlashLocation location = Write(Third(0));
  disk_.stalled = true;
  std::shared_ptr<FlashReads> reads = reader_->Start({&location, 1});
  reader_->Advance();
  EXPECT_FALSE(reads->done());
  clock_.Advance(seconds(3));
  reader_->Advance();
  ASSERT_TRUE(reads->done());
  EXPECT_FALSE(reads->records().front().sound);
  reads.reset();
  EXPECT_EQ(Read(location), std::nullopt);  // The first still has all the memory.
  EXPECT_EQ(Count(FlashCounter::kReadTimeouts), 2);
  EXPECT_THAT(Lines(), ElementsAre(HasSubstr("in time")));

  disk_.Resume();
  WaitUntil([&] { return Read(location) == Third(0); });
  EXPECT_EQ(log_->Statistics().pending_reads, 0);
}

}  // namespace
}  // namespace larder

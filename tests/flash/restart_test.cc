#include "tests/flash/flash_testing.h"

namespace larder {
namespace {

class FlashRestartTest : public FlashLogTest {
 protected:
  FlashRestartTest() {
    Open(3);
    locations_ = WriteThirds(4);
    locations_.push_back(TryAppend(Third(4)).value());  // This one is still in its buffer.
    checkpoint_ = log_->Checkpoint();
  }

  size_t AdoptAll() {
    size_t adopted = 0;
    for (size_t i = 0; i < locations_.size(); ++i) {
      if (!log_->Adopt(locations_[i])) continue;
      EXPECT_EQ(Read(locations_[i]), Third(i));
      ++adopted;
    }
    log_->FreeEmptyPages();
    return adopted;
  }

  std::vector<FlashLocation> locations_;
  std::string checkpoint_;
};

TEST_F(FlashRestartTest, KeepsAllRecordsAndGoesOnInTheOpenPage) {
  Open(3, checkpoint_);
  EXPECT_EQ(AdoptAll(), 5);
  const FlashLocation next = Write("plum");
  EXPECT_EQ(next.page, locations_.back().page);
  EXPECT_EQ(Read(next), "plum");
  EXPECT_EQ(Read(locations_.back()), Third(4));
}

TEST_F(FlashRestartTest, FreesPagesThatNobodyWants) {
  Open(3, checkpoint_);
  EXPECT_TRUE(log_->Adopt(locations_[0]));
  EXPECT_FALSE(log_->Adopt({locations_[4].page, 60'000, 100}));  // Never written.
  log_->FreeEmptyPages();
  EXPECT_EQ(log_->Statistics().free_pages, 2);
}

TEST_F(FlashRestartTest, ACheckpointServesOnlyOnce) {
  Open(3, checkpoint_);
  Open(3, checkpoint_);
  EXPECT_EQ(AdoptAll(), 0);
}

TEST_F(FlashRestartTest, NoticesAnotherRun) {
  Open(3);
  EXPECT_EQ(disk_.bytes.size(), kFlashBlockSize);
  WriteThirds(5);
  log_->Checkpoint();
  Open(3, checkpoint_);
  EXPECT_EQ(AdoptAll(), 0);
}

TEST_F(FlashRestartTest, NoticesAnotherLength) {
  disk_.bytes.resize(disk_.bytes.size() - 1);
  Open(3, checkpoint_);
  EXPECT_EQ(AdoptAll(), 0);
}

TEST_F(FlashRestartTest, NoticesAnotherPageSize) {
  layout_.page_size *= 2;
  Open(3, checkpoint_);
  EXPECT_EQ(AdoptAll(), 0);
}

TEST_F(FlashRestartTest, AFileMayGetMorePagesButNotFewer) {
  Open(8, checkpoint_);
  EXPECT_EQ(AdoptAll(), 5);
  Open(7, log_->Checkpoint());
  EXPECT_EQ(AdoptAll(), 0);
}

TEST_F(FlashRestartTest, LeavesOutAFileThatCannotBeSynced) {
  disk_.fails_to_sync = true;
  checkpoint_ = log_->Checkpoint();
  disk_.fails_to_sync = false;
  Open(3, checkpoint_);
  EXPECT_EQ(AdoptAll(), 0);
}

TEST_F(FlashRestartTest, AReplacedFileLosesOnlyItsOwnRecordsInAnyOrder) {
  const auto both = [](FakeDisk& first, FakeDisk& second) {
    std::vector<FlashVolume> volumes;
    volumes.push_back(Volume(first, 1));
    volumes.push_back(Volume(second, 1));
    return volumes;
  };
  Open(both(disk_, second_disk_));
  locations_ = WriteThirds(5);
  checkpoint_ = log_->Checkpoint();
  second_disk_.bytes = "something else";
  Open(both(second_disk_, disk_), checkpoint_);
  EXPECT_EQ(AdoptAll(), 3);
}

TEST_F(FlashRestartTest, NoDamageToACheckpointShowsAWrongRecord) {
  const std::string file = disk_.bytes;
  for (size_t i = 0; i < 2 * checkpoint_.size(); ++i) {
    std::string damaged = checkpoint_.substr(0, i);
    if (i >= checkpoint_.size()) damaged[i - checkpoint_.size()] ^= 3;
    Close();
    disk_.bytes = file;
    Open(3, damaged);
    for (size_t n = 0; n < locations_.size(); ++n) {
      if (!log_->Adopt(locations_[n])) continue;
      EXPECT_EQ(Read(locations_[n]).value_or(Third(n)), Third(n));
    }
    EXPECT_EQ(Read(Write("plum")), "plum");
  }
}

}  // namespace
}  // namespace larder

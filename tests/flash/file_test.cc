#include <filesystem>

#include "tests/flash/flash_testing.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

namespace fs = std::filesystem;

TEST(FlashFileTest, IsPrivateAndLocked) {
  const ScratchDirectory directory;
  const std::string path = directory.Write("flash", "left by memcached");
  const auto file = OpenFlashFile(path);
  ASSERT_TRUE(file.ok());
  EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  const auto again = OpenFlashFile(path);
  ASSERT_FALSE(again.ok());
  EXPECT_THAT(again.error().message, testing::HasSubstr("in use"));
  EXPECT_EQ(directory.Read("flash"), "left by memcached");
}

TEST(FlashFileTest, SaysWhyItCannotBeOpened) {
  const ScratchDirectory directory;
  EXPECT_THAT(OpenFlashFile(directory.PathOf("absent/flash")).error().message,
              testing::HasSubstr("absent/flash: No such file"));
}

// With io_uring where the host allows it, and with threads.
class RealFileTest : public FlashLogTest, public testing::WithParamInterface<bool> {
 protected:
  void OpenRealFile(std::string_view checkpoint = {}) {
    Close();
    reader_settings_.tries_io_uring = GetParam();
    Open({std::move(*OpenFlashFile(path_)), 4}, checkpoint);
  }

  const ScratchDirectory directory_;
  const std::string path_ = directory_.PathOf("flash");
};

INSTANTIATE_TEST_SUITE_P(BothQueues, RealFileTest, testing::Bool());

TEST_P(RealFileTest, ReadsManyRecordsAtOnceAfterARestart) {
  OpenRealFile();
  const std::vector<FlashLocation> locations = WriteThirds(12);
  OpenRealFile(log_->Checkpoint());
  std::vector<std::shared_ptr<FlashReads>> all_reads(30);  // More than a queue takes.
  for (auto& reads : all_reads) reads = reader_->Start(locations);
  for (auto& reads : all_reads) {
    Await(*reads);
    for (size_t i = 0; i < locations.size(); ++i) EXPECT_EQ(reads->records()[i].value, Third(i));
    reads.reset();
  }
}

TEST_P(RealFileTest, SurvivesATruncation) {
  OpenRealFile();
  const std::vector<FlashLocation> locations = WriteThirds(3);
  fs::resize_file(path_, locations[1].offset + 100);
  EXPECT_EQ(Read(locations[0]), Third(0));
  EXPECT_EQ(Read(locations[1]), std::nullopt);
  EXPECT_EQ(Read(Write("plum")), "plum");
  EXPECT_EQ(Read(locations[2]), std::nullopt);
}

}  // namespace
}  // namespace larder

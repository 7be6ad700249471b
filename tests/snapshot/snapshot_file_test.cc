#include "larder/snapshot/snapshot_file.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <cstdlib>
#include <filesystem>

#include "snapshot/format.h"
#include "tests/snapshot/snapshot_testing.h"

namespace larder {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

class SnapshotFileTest : public ::testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(directory_.data()), nullptr); }
  void TearDown() override { fs::remove_all(directory_); }

  std::string PathOf(const std::string& name = "cache") const { return directory_ + "/" + name; }
  void Plant(std::string_view bytes, const std::string& name = "cache") const {
    std::ofstream(PathOf(name), std::ios::binary) << bytes;
  }
  std::vector<std::string> Names() const {
    std::vector<std::string> names;
    for (const auto& entry : fs::directory_iterator(directory_))
      names.push_back(entry.path().filename());
    return names;
  }

  std::unique_ptr<SnapshotFile> Open(const std::string& name = "cache") const {
    return std::move(*SnapshotFile::Open(PathOf(name)));
  }
  std::string RefusalOf(const std::string& name = "cache") const {
    return SnapshotFile::Open(PathOf(name)).error().message;
  }
  static SnapshotCondition Examine(SnapshotFile& file) {
    return file.Examine([](uint64_t /*bytes*/) {})->condition;
  }
  // Does what a server does at its start, and returns the line for the log.
  std::string Start(SnapshotCondition expected) const {
    const std::unique_ptr<SnapshotFile> file = Open();
    EXPECT_EQ(Examine(*file), expected);
    return *file->Retire();
  }
  static Result<std::string> Save(SnapshotFile& file, std::string_view value = "plum") {
    return file.Save({},
                     [&](SnapshotWriter& writer) { return writer.Add(RecordOf("jam", value)); });
  }

  const std::string sound_ = SnapshotOf({RecordOf("jam", "plum")});

 private:
  std::string directory_ = ::testing::TempDir() + "snapshot-XXXXXX";
};

TEST_F(SnapshotFileTest, SavesForTheOwnerAlone) {
  EXPECT_EQ(*Save(*Open()), "saved 1 item (98 bytes) to " + PathOf());
  EXPECT_EQ(ContentsOf(PathOf()), sound_);
  EXPECT_EQ(fs::status(PathOf()).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_THAT(Names(), UnorderedElementsAre("cache"));
}

TEST_F(SnapshotFileTest, StaysUsableUntilItIsRetired) {
  Plant(sound_);
  {
    const std::unique_ptr<SnapshotFile> file = Open();
    ASSERT_EQ(Examine(*file), SnapshotCondition::kSound);
    Result<SnapshotReader> reader = file->Read();
    SnapshotRecord record;
    ASSERT_TRUE(*reader->Next(record));
    EXPECT_EQ(record.value, "plum");
  }
  EXPECT_THAT(Start(SnapshotCondition::kSound), HasSubstr("removed after loading"));
  EXPECT_THAT(Names(), IsEmpty());
}

TEST_F(SnapshotFileTest, StartsColdWithoutAFileOrWithAnEmptyOne) {
  EXPECT_EQ(Start(SnapshotCondition::kAbsent),
            PathOf() + " does not exist: starting with an empty cache");
  Plant("");
  EXPECT_THAT(Start(SnapshotCondition::kAbsent), HasSubstr("is empty"));
  EXPECT_THAT(Names(), IsEmpty());
}

TEST_F(SnapshotFileTest, RemovesItsOwnDamagedFile) {
  Plant(sound_.substr(0, 50));
  EXPECT_THAT(Start(SnapshotCondition::kDamaged),
              HasSubstr("(truncated at byte 50), and was removed"));
  EXPECT_THAT(Names(), IsEmpty());
}

TEST_F(SnapshotFileTest, MovesEachStrangerToANameOfItsOwn) {
  Plant("somebody's notes");
  EXPECT_EQ(Examine(*Open()), SnapshotCondition::kForeign);
  EXPECT_THAT(Names(), UnorderedElementsAre("cache"));
  EXPECT_THAT(Start(SnapshotCondition::kForeign), HasSubstr("moved to " + PathOf("cache.aside:")));

  std::string newer = sound_;
  newer[snapshot_format::kMagic.size()] = 3;
  Plant(newer);
  EXPECT_THAT(Start(SnapshotCondition::kNewer),
              HasSubstr("format 3, and was moved to " + PathOf("cache.aside-2")));
  EXPECT_EQ(ContentsOf(PathOf("cache.aside")), "somebody's notes");
  EXPECT_EQ(ContentsOf(PathOf("cache.aside-2")), newer);
}

TEST_F(SnapshotFileTest, SparesAStrangerThatCameWhileItRan) {
  const std::unique_ptr<SnapshotFile> file = Open();
  Plant("somebody's notes");
  EXPECT_THAT(*Save(*file), HasSubstr("moved to " + PathOf("cache.aside")));
  EXPECT_EQ(ContentsOf(PathOf("cache.aside")), "somebody's notes");
  EXPECT_EQ(ContentsOf(PathOf()), sound_);
}

TEST_F(SnapshotFileTest, HasOneHolderUnderAnyName) {
  fs::create_symlink("cache", PathOf("link"));
  std::unique_ptr<SnapshotFile> holder = Open();
  EXPECT_THAT(RefusalOf(), HasSubstr("in use"));
  EXPECT_THAT(RefusalOf("link"), HasSubstr("in use"));
  EXPECT_THAT(RefusalOf("./cache"), HasSubstr("in use"));
  holder.reset();

  ASSERT_TRUE(Save(*Open("link")).ok());
  EXPECT_TRUE(fs::is_symlink(PathOf("link")));
  EXPECT_EQ(ContentsOf(PathOf()), sound_);
}

TEST_F(SnapshotFileTest, ClearsUpAfterACrash) {
  Plant("half", "cache.larder-tmp");
  Plant("", "cache.larder-lock");
  Open();
  EXPECT_THAT(Names(), IsEmpty());
}

TEST_F(SnapshotFileTest, RefusesAPlaceThatCannotHoldAFile) {
  fs::create_directory(PathOf("directory"));
  fs::create_symlink("loop", PathOf("loop"));
  ASSERT_EQ(mkfifo(PathOf("fifo").c_str(), 0600), 0);
  for (const char* name : {"directory", "loop", "fifo", ".."}) {
    EXPECT_THAT(RefusalOf(name), HasSubstr("not a regular file"));
  }
  EXPECT_THAT(RefusalOf("directory/"), HasSubstr("does not name a file"));
  EXPECT_THAT(RefusalOf("missing/cache"), HasSubstr("No such file or directory"));
  EXPECT_THAT(RefusalOf(std::string(250, 'n')), HasSubstr("File name too long"));
  EXPECT_THAT(Names(), UnorderedElementsAre("directory", "loop", "fifo"));
}

TEST_F(SnapshotFileTest, AFailedSaveChangesNothing) {
  Plant(sound_);
  EXPECT_EQ(Open()->Save({}, [](SnapshotWriter&) { return Error{"gave up"}; }).error().message,
            "gave up");

  rlimit usual = {};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit tight = {.rlim_cur = 100'000, .rlim_max = usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &tight), 0);
  const Result<std::string> saved = Save(*Open(), std::string(kMiB, 'v'));
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);

  EXPECT_EQ(saved.error().message, "cannot write " + PathOf() + ": File too large");
  EXPECT_THAT(Names(), UnorderedElementsAre("cache"));
  EXPECT_EQ(ContentsOf(PathOf()), sound_);
}

}  // namespace
}  // namespace larder

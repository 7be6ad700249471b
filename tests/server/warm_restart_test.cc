#include "server/warm_restart.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <string>

#include "tests/support/scratch_directory.h"
#include "tests/support/service_rig.h"
#include "tests/support/session_driver.h"

namespace larder {
namespace {

using std::chrono::seconds;

// One run of a server with -e, which starts `later` than the first.
class ServerRun {
 public:
  ServerRun(const ScratchDirectory& directory, seconds later, const RigSettings& settings = {})
      : rig(settings),
        restart_(std::move(*SnapshotFile::Open(directory.PathOf("snapshot"))), *rig.cache) {
    rig.time.StepWallClock(later);
    EXPECT_TRUE(restart_.Load().ok());
    EXPECT_TRUE(restart_.Retire().ok());
  }

  std::string Ask(std::string_view requests) { return client_.Ask(requests); }
  void Put(std::string_view key, std::string_view value) {
    EXPECT_EQ(Ask(fmt::format("ms {} {}\r\n{}\r\n", key, value.size(), value)), "HD\r\n");
  }
  uint64_t CasOf(const std::string& key) {
    return std::stoull(Ask("mg " + key + " c\r\n").substr(4));
  }
  void Save() { EXPECT_TRUE(restart_.Save().ok()); }

  ServiceRig rig;

 private:
  WarmRestart restart_;
  SessionDriver client_{*rig.sessions};
};

class WarmRestartTest : public testing::Test {
 protected:
  // A first run, which is sent these requests.
  void SaveAfter(std::string_view requests) {
    ServerRun run(directory_, seconds(0));
    run.Ask(requests);
    run.Save();
  }

  const ScratchDirectory directory_;
};

TEST_F(WarmRestartTest, KeepsAllThatAClientCanSeeAndCountsTheTimeBetween) {
  SaveAfter(
      "ms a 3 F7 T100 E55\r\njam\r\nms AP8= 0 b\r\n\r\nms short 1 T30\r\nx\r\n"
      "ms stale 1\r\nx\r\nmd stale I\r\nmg stale\r\ndebugtime 10\r\n");
  ServerRun run(directory_, seconds(40));
  EXPECT_EQ(run.Ask("mg a v f t c h l\r\n"), "VA 3 f7 t60 c55 h0 l40\r\njam\r\n");
  EXPECT_EQ(run.Ask("mg AP8= b s t\r\nmg short\r\nmg stale h\r\n"),
            "HD s0 t-1\r\nEN\r\nHD h1 Z X\r\n");
  run.rig.time.Advance(seconds(60));
  EXPECT_EQ(run.Ask("mg a\r\n"), "EN\r\n");
}

TEST_F(WarmRestartTest, CarriesLargeValuesToAnotherGeometryAndSkipsThoseBeyondItsLimit) {
  std::string value;
  while (value.size() < 900'000) value += std::to_string(value.size());
  const std::array<size_t, 5> sizes = {8192, 8193, 900'000, 65'537, 400'000};
  {
    ServerRun run(directory_, seconds(0));
    for (const size_t size : sizes) run.Put(std::to_string(size), value.substr(0, size));
    run.Save();
  }
  ServerRun run(
      directory_, seconds(0),
      {.cache = {.max_item_size = 512 * kKiB, .geometry = Geometry::Classic(1.25, 48, 16 * kKiB)}});
  for (const size_t size : sizes) {
    const std::string hit = fmt::format("VA {}\r\n{}\r\n", size, value.substr(0, size));
    EXPECT_TRUE(run.Ask(fmt::format("mg {} v\r\n", size)) == (size > 512 * kKiB ? "EN\r\n" : hit))
        << size;
  }
  EXPECT_TRUE(run.rig.cache->Audit().empty());
}

TEST_F(WarmRestartTest, NeverRepeatsACasValue) {
  uint64_t old_cas = 0;
  {
    ServerRun run(directory_, seconds(0));
    run.Put("a", "x");
    old_cas = run.CasOf("a");
    run.Ask("delete a\r\n");
    run.Save();
  }
  ServerRun run(directory_, seconds(0));
  run.Put("a", "y");
  EXPECT_GT(run.CasOf("a"), old_cas);
}

TEST_F(WarmRestartTest, APendingFlushComesOnTime) {
  SaveAfter("ms a 1\r\nx\r\nflush_all 100\r\n");
  {
    ServerRun run(directory_, seconds(99));
    EXPECT_EQ(run.Ask("mg a\r\n"), "HD\r\n");
    run.Save();
    run.rig.time.Advance(seconds(1));
    EXPECT_EQ(run.Ask("mg a\r\n"), "EN\r\n");
  }
  EXPECT_EQ(ServerRun(directory_, seconds(100)).Ask("mg a\r\n"), "EN\r\n");
}

TEST_F(WarmRestartTest, ARunThatDoesNotSaveLeavesNothingStale) {
  SaveAfter("ms a 1\r\nx\r\n");
  EXPECT_EQ(ServerRun(directory_, seconds(1)).Ask("md a\r\n"), "HD\r\n");
  EXPECT_EQ(ServerRun(directory_, seconds(2)).Ask("mg a\r\n"), "EN\r\n");
}

TEST_F(WarmRestartTest, NothingOfATruncatedSnapshotIsUsed) {
  SaveAfter("ms a 1\r\nx\r\nms b 600000\r\n" + std::string(600'000, 'x') + "\r\n");
  const std::string path = directory_.PathOf("snapshot");
  std::filesystem::resize_file(path, std::filesystem::file_size(path) - 1);
  EXPECT_EQ(ServerRun(directory_, seconds(0)).Ask("mg a\r\nmg b\r\n"), "EN\r\nEN\r\n");
}

}  // namespace
}  // namespace larder

// What sessions do while the disk is at work.

#include <gmock/gmock.h>

#include "tests/command/command_testing.h"
#include "tests/support/flash_rig.h"

namespace larder {
namespace {

using std::chrono::seconds;

class FlashSessionTest : public testing::Test {
 protected:
  FlashSessionTest() { flash_.disk.cached = false; }
  void TearDown() override { flash_.disk.Resume(); }

  // Gives turns, as a worker does, until the session waits for its client again.
  std::string Finish(SessionDriver& client) {
    std::string reply;
    while (client.next() != NextTurn::kOnInput) {
      sessions_->AdvanceWaits();
      if (client.next() == NextTurn::kAtOnce || client.session().Ready())
        reply += client.TakeTurn();
    }
    return reply;
  }

  void PutOnFlash(std::string_view key, std::string_view value) {
    ASSERT_EQ(other_.Ask(SetRequest(key, value) + "debugflash\r\n"), "STORED\r\nOK\r\n");
  }

  FlashRig flash_{32, {512 * kKiB, 256 * kKiB}};
  ServiceRig rig_{
      {.cache = {.memory_limit = 2 * kMiB, .hash_power = 12, .flash = flash_.log.get()}}};
  const std::unique_ptr<SessionFactory> sessions_ =
      rig_.service.NewSessionFactory(flash_.NewReader());
  SessionDriver client_{*sessions_};
  SessionDriver other_{*sessions_};
  const std::string value_ = CountingValue(1000);
};

TEST_F(FlashSessionTest, AReadHoldsUpOnlyWhatFollowsItOnItsConnection) {
  PutOnFlash("far", value_);
  flash_.disk.stalled = true;
  EXPECT_EQ(client_.Ask(SetRequest("near", "1") + "get far\r\n" + SetRequest("near", "2")),
            "STORED\r\n");
  sessions_->AdvanceWaits();
  EXPECT_FALSE(client_.session().Ready());
  EXPECT_EQ(other_.Ask("get near\r\n"), GetReply("near", "1"));
  flash_.disk.Resume();
  EXPECT_EQ(Finish(client_), GetReply("far", value_) + "STORED\r\n");
}

TEST_F(FlashSessionTest, AValueThatChangesDuringItsReadIsNotUsed) {
  PutOnFlash("deleted", value_);
  PutOnFlash("replaced", value_);
  client_.Ask("get deleted\r\nappend replaced 0 0 1\r\n!\r\nget replaced\r\n");
  while (!client_.session().Ready()) sessions_->AdvanceWaits();
  other_.Ask("delete deleted\r\n");
  const std::string newer(500, 'n');
  PutOnFlash("replaced", newer);
  EXPECT_EQ(Finish(client_), "END\r\nSTORED\r\n" + GetReply("replaced", newer + "!"));
}

TEST_F(FlashSessionTest, EachRequestIsCountedOnce) {
  PutOnFlash("far", value_);
  client_.Ask("get absent far absent far\r\n");
  Finish(client_);
  const StatList stats = rig_.service.Stats("").value();
  EXPECT_EQ(*stats.Find("get_hits"), "2");
  EXPECT_EQ(*stats.Find("get_misses"), "2");
  EXPECT_EQ(*stats.Find("get_extstore"), "1");
}

TEST_F(FlashSessionTest, AReadThatTakesTooLongIsAMiss) {
  PutOnFlash("far", value_);
  flash_.disk.stalled = true;
  client_.Ask("mg far v k\r\n");
  sessions_->AdvanceWaits();
  flash_.clock.Advance(seconds(3));
  EXPECT_EQ(Finish(client_), "EN kfar\r\n");
  EXPECT_EQ(other_.Ask("touch far 0\r\n"), "NOT_FOUND\r\n");
}

TEST_F(FlashSessionTest, AWriterWaitsForASlowDiskButNotForAStalledOne) {
  flash_.disk.stalled = true;
  for (int i = 0; client_.next() != NextTurn::kWhenReady; ++i) {
    ASSERT_EQ(client_.Ask(SetRequest(fmt::format("key{}", i), value_)), "STORED\r\n");
  }
  EXPECT_FALSE(client_.session().Ready());
  EXPECT_EQ(other_.Ask("get absent\r\n"), "END\r\n");
  EXPECT_EQ(other_.next(), NextTurn::kOnInput);
  EXPECT_EQ(*rig_.service.Stats("")->Find("evictions"), "0");

  while (flash_.disk.waiting == 0) std::this_thread::yield();
  flash_.clock.Advance(seconds(2));
  EXPECT_TRUE(client_.session().Ready());
}

}  // namespace
}  // namespace larder

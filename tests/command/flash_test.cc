// What sessions do while the disk is at work.

#include <gmock/gmock.h>

#include <deque>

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

  // Leaves the client waiting with its last store.
  void StoreUntilPaused(SessionDriver& client) {
    flash_.disk.stalled = true;
    for (int i = 0; client.next() != NextTurn::kWhenReady; ++i) {
      client.Ask(SetRequest(fmt::format("key{}", i), value_));
    }
  }

  std::string Evictions() { return std::string(*rig_.service.Stats("")->Find("evictions")); }

  FlashRig flash_{64, {512 * kKiB, 256 * kKiB}};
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
  StoreUntilPaused(client_);
  EXPECT_FALSE(client_.session().Ready());
  EXPECT_EQ(other_.Ask("get absent\r\n"), "END\r\n");
  EXPECT_EQ(other_.Ask(SetRequest("near", "1")), "STORED\r\n");
  EXPECT_EQ(Evictions(), "0");

  while (flash_.disk.waiting == 0) std::this_thread::yield();
  flash_.clock.Advance(seconds(2));
  EXPECT_EQ(Finish(client_), "STORED\r\n");
}

TEST_F(FlashSessionTest, AWriterGoesOnAfterYieldingForASecond) {
  StoreUntilPaused(client_);
  rig_.time.Advance(seconds(1));
  EXPECT_EQ(Finish(client_), "STORED\r\n");
}

// The disk takes nothing until all have asked, so a worker that waited for it would hang here.
TEST_F(FlashSessionTest, AnyNumberOfWritersWaitWithoutTheirWorkerAndLoseNothing) {
  for (const size_t size : {6000, 100'000}) {
    flash_.disk.stalled = true;
    const std::string value = CountingValue(size);
    std::deque<SessionDriver> writers;
    std::vector<std::string> replies;
    const auto key = [&](size_t number) { return fmt::format("{}:{}", size, number); };
    while (writers.size() < 5 * kMiB / size) {
      const std::string request = "mn\r\n" + SetRequest(key(writers.size()), value);
      SessionDriver& writer = writers.emplace_back(*sessions_);
      replies.push_back(writer.Ask(request.substr(0, 8000)));
      if (size > 8000) replies.back() += writer.Ask(request.substr(8000));
    }
    EXPECT_EQ(writers.back().next(), NextTurn::kWhenReady);
    EXPECT_EQ(other_.Ask("get absent\r\ndelete absent\r\n"), "END\r\nNOT_FOUND\r\n");

    flash_.disk.Resume();
    for (size_t i = 0; i < writers.size(); ++i) {
      ASSERT_EQ(replies[i] + Finish(writers[i]), "MN\r\nSTORED\r\n");
    }
    for (size_t i = 0; i < writers.size(); ++i) {
      const std::string reply = client_.Ask(fmt::format("get {}\r\n", key(i)));
      ASSERT_TRUE(reply + Finish(client_) == GetReply(key(i), value)) << key(i);
    }
    flash_.log->Flush();
  }
  EXPECT_EQ(Evictions(), "0");
}

}  // namespace
}  // namespace larder

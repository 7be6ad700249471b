#include <gtest/gtest.h>

#include "tests/net/network_rig.h"

namespace larder {
namespace {

constexpr std::chrono::seconds kAWhile(10);

TEST(NetworkLimitsTest, AClientBeyondTheLimitIsTurnedAway) {
  NetworkRig rig({.connection_limit = 1, .rejection = "full\n"});
  const ClientSocket first = rig.Connect();
  EXPECT_EQ(rig.Connect().Receive(100), "full\n");
  first.Send("bye\n");
  EXPECT_EQ(first.Receive(100), "bye\n");
  EXPECT_TRUE(rig.Connect().Echoes());
  EXPECT_EQ(rig.count(NetworkCounter::kRejected), 1);
}

TEST(NetworkLimitsTest, WithoutARejectionItWaitsForAPlace) {
  NetworkRig rig({.connection_limit = 1});
  ClientSocket first = rig.Connect();
  const ClientSocket second = rig.Connect();
  EXPECT_FALSE(rig.statistics().accepting);
  first.Close();
  ASSERT_TRUE(rig.Eventually([&] { return rig.count(NetworkCounter::kAccepted) == 2; }));
  EXPECT_TRUE(second.Echoes());
}

TEST(NetworkLimitsTest, LongRequestsShareOneBudgetThatAStalledOneCannotKeep) {
  NetworkRig rig({.workers = 2, .oversize_input_limit = 300 * kKiB});
  const ClientSocket hog = rig.Connect();
  const std::string unfinished(200 * kKiB, 'x');
  EXPECT_TRUE(hog.Echoes(unfinished + '\n'));
  EXPECT_TRUE(rig.Eventually([&] { return rig.statistics().oversize_input_bytes == 0; }));

  hog.Send(unfinished);
  ASSERT_TRUE(
      rig.Eventually([&] { return rig.statistics().oversize_input_bytes > unfinished.size(); }));
  EXPECT_TRUE(rig.Connect().Echoes(std::string(50 * kKiB, 'x') + '\n'));
  rig.Advance(kAWhile);
  const ClientSocket refused = rig.Connect();
  refused.Send(unfinished);
  EXPECT_EQ(refused.Receive(100), "no room\n");
  EXPECT_EQ(rig.count(NetworkCounter::kInputRefused), 1);

  EXPECT_EQ(hog.Receive(1), "");
  EXPECT_EQ(rig.ledger.closes(CloseReason::kStalled), 1);
  EXPECT_TRUE(rig.Connect().Echoes(unfinished + '\n'));
}

TEST(NetworkLimitsTest, StalledTransfersAreClosedOnlyWhenTheirMemoryIsNeeded) {
  NetworkRig rig;
  const ClientSocket idle = rig.Connect();
  const ClientSocket uploader = rig.Connect();
  const ClientSocket downloader = rig.Connect();
  uploader.Send("put 1000\nx");
  downloader.Send("put 2000000\n" + std::string(2'000'000, 'x'));
  ASSERT_TRUE(rig.Eventually([&] { return rig.SocketsIn(SocketState::kSending) == 1; }));
  rig.Advance(kAWhile);
  EXPECT_TRUE(rig.Connect().Echoes());  // The timeouts have been checked.
  EXPECT_EQ(rig.count(NetworkCounter::kStalledClosed), 0);

  rig.ledger.needs_memory = true;
  ASSERT_TRUE(rig.Eventually([&] { return rig.ledger.closes(CloseReason::kStalled) == 2; }));
  EXPECT_EQ(rig.ledger.loans, 0);
  EXPECT_TRUE(idle.Echoes());
  EXPECT_EQ(rig.count(NetworkCounter::kStalledClosed), 2);
}

TEST(NetworkLimitsTest, TheIdleTimeoutSparesActiveClientsAndStreams) {
  NetworkRig rig({.idle_timeout = kAWhile + kAWhile / 2});
  const ClientSocket idle = rig.Connect();
  const ClientSocket active = rig.Connect();
  const ClientSocket stream = rig.Connect();
  stream.Send("tick\n");
  EXPECT_EQ(stream.Receive(1), ".");
  for (int i = 0; i < 2; ++i) {
    rig.Advance(kAWhile);
    EXPECT_TRUE(active.Echoes());
  }
  EXPECT_EQ(idle.Receive(1), "");
  EXPECT_EQ(rig.count(NetworkCounter::kIdleClosed), 1);
}

}  // namespace
}  // namespace larder

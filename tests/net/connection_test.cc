#include <gtest/gtest.h>

#include <vector>

#include "tests/net/network_rig.h"

namespace larder {
namespace {

std::string Numbers(size_t size) {
  std::string text;
  while (text.size() < size) text += std::to_string(text.size()) + ' ';
  return text.substr(0, size);
}

// The parameter says whether io_uring is tried.
class ConnectionTest : public testing::TestWithParam<bool> {
 protected:
  NetworkRig rig_{{.tries_io_uring = GetParam()}};
};

INSTANTIATE_TEST_SUITE_P(IoUring, ConnectionTest, testing::Bool());

TEST_P(ConnectionTest, ManyClientsGetTheirOwnBytesAndThenHoldNoBuffer) {
  std::vector<ClientSocket> clients;
  while (clients.size() < 40) clients.push_back(rig_.Connect());
  for (int round = 0; round < 10; ++round) {
    const auto text = [round](size_t i) { return std::to_string(i) + '\n' + Numbers(round * 999); };
    for (size_t i = 0; i < clients.size(); ++i) clients[i].Send(text(i));
    for (const ClientSocket& client : clients) client.Send("\n");
    for (size_t i = 0; i < clients.size(); ++i) {
      ASSERT_EQ(clients[i].Receive(text(i).size() + 1), text(i) + '\n');
    }
  }
  EXPECT_TRUE(rig_.Eventually([&] {
    const NetworkStatistics statistics = rig_.statistics();
    return statistics.input_buffers.lent + statistics.output_buffers.lent == 0 &&
           rig_.count(NetworkCounter::kBytesWritten) == rig_.count(NetworkCounter::kBytesRead);
  }));
}

TEST_P(ConnectionTest, ASessionThatWaitsKeepsItsOrderAndDelaysNoOther) {
  const ClientSocket waiter = rig_.Connect();
  const ClientSocket other = rig_.Connect();
  waiter.Send("first\nwait\nsecond\n");
  EXPECT_EQ(waiter.Receive(6), "first\n");
  waiter.Send("third\n");
  EXPECT_TRUE(other.Echoes());
  char byte = 0;
  EXPECT_EQ(recv(waiter.fd(), &byte, 1, MSG_DONTWAIT), -1);
  rig_.ledger.wait_is_over = true;
  EXPECT_EQ(waiter.Receive(13), "second\nthird\n");
  EXPECT_TRUE(waiter.Echoes());
}

TEST_P(ConnectionTest, TheBuffersOfABurstAreFreedOnceTheWorkerIsIdle) {
  std::vector<ClientSocket> clients;
  while (clients.size() < 40) clients.push_back(rig_.Connect());
  for (const ClientSocket& client : clients) client.Send("unfinished");
  ASSERT_TRUE(rig_.Eventually([&] { return rig_.statistics().input_buffers.lent == 40; }));
  for (const ClientSocket& client : clients) client.Send("\n");
  EXPECT_TRUE(rig_.Eventually([&] {
    const BufferStatistics buffers = rig_.statistics().input_buffers;
    return buffers.lent == 0 && buffers.spare == 1;
  }));
}

TEST_P(ConnectionTest, AClientThatDoesNotReadIsNeitherServedNorReadUntilItDoes) {
  const ClientSocket slow = rig_.Connect();
  const ClientSocket other = rig_.Connect();
  slow.Send("flood 100\n");
  ASSERT_TRUE(rig_.Eventually([&] { return rig_.SocketsIn(SocketState::kSending) == 1; }));
  slow.Send("after\n");
  for (int i = 0; i < 200; ++i) ASSERT_TRUE(other.Echoes("\n"));
  EXPECT_LT(rig_.ledger.blocks_written, 50);
  EXPECT_EQ(rig_.count(NetworkCounter::kBytesRead), 10 + 200);

  for (size_t number = 100; number > 0; --number) {
    ASSERT_TRUE(slow.Receive(FloodBlock(number).size()) == FloodBlock(number)) << number;
  }
  EXPECT_EQ(slow.Receive(6), "after\n");
  EXPECT_EQ(rig_.ledger.loans, 0);
}

TEST_P(ConnectionTest, AValueIsReceivedInPlaceAndWhatFollowsItIsKept) {
  const ClientSocket client = rig_.Connect();
  const std::string value = Numbers(1'000'000);
  client.Send("put 1000000\n" + value + "next\n");
  EXPECT_TRUE(client.Receive(value.size() + 5) == value + "next\n");
  EXPECT_GT(rig_.ledger.bytes_in_place, 900'000);
}

TEST_P(ConnectionTest, AllIsAnsweredBeforeEitherSideEndsIt) {
  const std::string line = Numbers(600'000) + '\n';
  const ClientSocket dismissed = rig_.Connect();
  dismissed.Send(line + "bye\nignored\n");
  EXPECT_TRUE(dismissed.Receive(kMiB) == line + "bye\n");

  const ClientSocket leaving = rig_.Connect();
  leaving.Send(line + "last\nunfinished");
  shutdown(leaving.fd(), SHUT_WR);
  EXPECT_TRUE(leaving.Receive(kMiB) == line + "last\n");
  EXPECT_EQ(rig_.ledger.closes(CloseReason::kNormal), 2);
}

TEST_P(ConnectionTest, AClientThatVanishesGivesBackItsLoans) {
  ClientSocket client = rig_.Connect();
  client.Send("flood 1000\n");
  ASSERT_TRUE(rig_.Eventually([&] { return rig_.SocketsIn(SocketState::kSending) == 1; }));
  client.Close();
  ASSERT_TRUE(rig_.Eventually([&] { return rig_.statistics().connections == 0; }));
  EXPECT_EQ(rig_.ledger.loans, 0);
  EXPECT_EQ(rig_.ledger.closes(CloseReason::kError), 1);
}

TEST_P(ConnectionTest, AFailedAllocationCostsOnlyItsOwnConnection) {
  const ClientSocket unlucky = rig_.Connect();
  const ClientSocket other = rig_.Connect();
  unlucky.Send("throw\n");
  EXPECT_EQ(unlucky.Receive(1), "");
  EXPECT_TRUE(other.Echoes());
  EXPECT_EQ(rig_.count(NetworkCounter::kAllocationFailures), 1);
}

TEST_P(ConnectionTest, AStreamIsServedUnaskedUntilTheStop) {
  const ClientSocket client = rig_.Connect();
  client.Send("tick\n");
  EXPECT_EQ(client.Receive(5), ".....");
  rig_.Stop();
  EXPECT_EQ(rig_.ledger.closes(CloseReason::kNormal), 1);
}

}  // namespace
}  // namespace larder

#include "net/datagram.h"

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/net/scripted_session.h"
#include "tests/support/binary_packet.h"

namespace larder {
namespace {

std::string Frame(size_t sequence, size_t total, std::string_view payload) {
  return ("id" + BigEndian(sequence, 2) + BigEndian(total, 2) + BigEndian(0, 2)).append(payload);
}

std::vector<std::string> DatagramsFor(std::string_view requests) {
  Ledger ledger;
  const std::string request = Frame(0, 1, requests);
  DatagramExchange exchange(request, std::make_unique<ScriptedSession>(ledger));
  while (!exchange.Serve()) {
  }
  std::vector<std::string> datagrams;
  for (; !exchange.Peek().empty(); exchange.Pop()) datagrams.emplace_back(exchange.Peek());
  EXPECT_EQ(ledger.loans, 0);
  return datagrams;
}

TEST(DatagramTest, OnlyAWholeRequestInOneDatagramCounts) {
  EXPECT_TRUE(DatagramExchange::IsRequest(Frame(0, 1, "x")));
  for (const std::string& datagram : {Frame(0, 1, ""), Frame(0, 0, "x"), Frame(0, 2, "x"),
                                      Frame(0, 257, "x"), std::string("id"), std::string()}) {
    EXPECT_FALSE(DatagramExchange::IsRequest(datagram));
  }
  EXPECT_TRUE(DatagramsFor("no line end").empty());
}

TEST(DatagramTest, AReplyIsCutAt1400Bytes) {
  const std::string full = std::string(1391, 'x') + '\n';
  EXPECT_EQ(DatagramsFor(full), std::vector{Frame(0, 1, full)});
  EXPECT_EQ(DatagramsFor(full + '\n'), (std::vector{Frame(0, 2, full), Frame(1, 2, "\n")}));
}

TEST(DatagramTest, AReplyOfManyTurnsAndLoansIsNumberedThroughout) {
  std::string reply;
  for (size_t number = 10; number > 0; --number) reply += FloodBlock(number);
  const std::vector<std::string> datagrams = DatagramsFor("flood 10\n");
  ASSERT_EQ(datagrams.size(), 360);
  for (size_t i = 0; i < datagrams.size(); ++i) {
    ASSERT_EQ(datagrams[i], Frame(i, 360, reply.substr(i * 1392, 1392)));
  }
}

TEST(DatagramTest, AReplyBeyondTheLimitGivesWayToARefusal) {
  EXPECT_EQ(DatagramsFor("flood 83\n").size(), 2982);
  EXPECT_EQ(DatagramsFor("flood 84\n"), std::vector{Frame(0, 1, "no room\n")});
  EXPECT_EQ(DatagramsFor("flood 1000000000\n").size(), 1);
}

}  // namespace
}  // namespace larder

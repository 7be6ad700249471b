// A session does a bounded piece of work in each turn, so that its worker's others get theirs.

#include <gtest/gtest.h>

#include "tests/command/command_testing.h"

namespace larder {
namespace {

TEST(TurnsTest, APipelineYieldsAfterItsAllowance) {
  Kitchen kitchen({.service = {.requests_per_turn = 40}});
  kitchen.client.Receive(Repeated("mn\r\n", 100));
  for (const size_t served : {40, 40, 20}) {
    EXPECT_EQ(kitchen.client.TakeTurn(), Repeated("MN\r\n", served));
    EXPECT_EQ(kitchen.client.next(), served == 40 ? NextTurn::kAtOnce : NextTurn::kOnInput);
  }
}

TEST(TurnsTest, ALongRetrievalStreamsInBoundedPiecesBetweenOtherClients) {
  Kitchen kitchen;
  SessionDriver other(*kitchen.sessions);
  const std::string value = CountingValue(8000);
  other.Ask(SetRequest("a", value));
  kitchen.client.Receive("get" + Repeated(" a", 200) + "\r\n");
  std::string reply;
  do {
    const std::string piece = kitchen.client.TakeTurn();
    EXPECT_LT(piece.size(), 64 * kKiB + 32 * 8500);
    reply += piece;
    EXPECT_EQ(other.Ask("gets b c\r\n"), "END\r\n");
  } while (kitchen.client.next() == NextTurn::kAtOnce);
  EXPECT_TRUE(reply == Repeated("VALUE a 0 8000\r\n" + value + "\r\n", 200) + "END\r\n");
}

TEST(TurnsTest, CostlyRequestsEndATurnEarlyAndNoneIsLostOrRepeated) {
  Kitchen kitchen;
  std::string value = CountingValue(900'000);
  kitchen.client.Ask(SetRequest("log", value));
  std::string requests;
  std::string replies;
  for (int i = 10; i < 50; ++i) {
    requests += fmt::format("append log 0 0 2\r\n{}\r\nget a b\r\n", i);
    replies += "STORED\r\nEND\r\n";
    value += std::to_string(i);
  }
  kitchen.client.Receive(requests + "version\r\n");
  std::string received;
  do {
    const std::string piece = kitchen.client.TakeTurn();
    EXPECT_LE(Occurrences(piece, "STORED"), 6);  // Each of them copies the whole value.
    received += piece;
  } while (kitchen.client.next() == NextTurn::kAtOnce);
  EXPECT_EQ(received, replies + kitchen.client.Ask("version\r\n"));
  EXPECT_TRUE(kitchen.client.Ask("get log\r\n") == GetReply("log", value));
}

// As happens to a datagram's reply.
TEST(TurnsTest, EachTurnAdvancesThoughEarlierOutputIsStillQueued) {
  Kitchen kitchen;
  kitchen.Stock("k", 100);
  OutputQueue out;
  out.Append(std::string(kMiB, ' '));
  std::string_view input = "lru_crawler mgdump all\r\nmn\r\n";
  for (int turn = 0; turn < 1000; ++turn) {
    input.remove_prefix(kitchen.client.session().Serve(input, out).consumed);
  }
  const std::string reply = Drain(out).substr(kMiB);
  EXPECT_EQ(Occurrences(reply, "mg k"), 100);
  EXPECT_TRUE(reply.ends_with("EN\r\nMN\r\n"));
}

TEST(TurnsTest, AListingTakesManyTurnsAndLaterRequestsWaitForIt) {
  Kitchen kitchen;
  kitchen.Stock("old:", 1000);
  SessionDriver lister(*kitchen.sessions);
  lister.Receive("lru_crawler metadump all\r\nmn\r\n");
  std::string listing;
  int turns = 0;
  do {
    const std::string piece = lister.TakeTurn();
    EXPECT_LT(piece.size(), 64 * kKiB);
    listing += piece;
    if (++turns == 2) kitchen.Stock("new:", 5000);
    kitchen.cache->StepMaintainer();  // The index grows under the listing.
  } while (lister.next() == NextTurn::kAtOnce);

  EXPECT_GT(turns, 3);
  EXPECT_NE(kitchen.Stat("hash_power_level"), "12");
  EXPECT_EQ(Occurrences(listing, "key=old%3A"), 1000);
  EXPECT_EQ(Occurrences(listing, "key=old%3A999 "), 1);
  EXPECT_TRUE(listing.ends_with("\nEND\r\nMN\r\n"));
}

TEST(TurnsTest, PrefixCommandsTouchOnlyTheirKeys) {
  Kitchen kitchen;
  kitchen.Stock("a:", 300);
  kitchen.Stock("ab:", 200);
  EXPECT_EQ(Occurrences(kitchen.client.Ask("list_prefix a:\r\n"), "key=a%3A"), 300);
  EXPECT_EQ(Occurrences(kitchen.client.Ask("list_prefix ab 7\r\n"), "key="), 7);
  EXPECT_EQ(kitchen.client.Ask("delete_prefix a:\r\nget a:1 ab:1\r\n"),
            "DELETED 300\r\n" + GetReply("ab:1", "x"));
  EXPECT_EQ(kitchen.Stat("curr_items"), "200");
}

TEST(TurnsTest, NothingRunsAfterTheEnd) {
  for (const std::string last : {"quit", "shutdown", "POST / HTTP/1.1"}) {
    Kitchen kitchen({.service = {.allows_shutdown = true}});
    EXPECT_EQ(kitchen.client.Ask("mn\r\n" + last + "\r\n" + SetRequest("a", "x")), "MN\r\n");
    EXPECT_TRUE(kitchen.client.closed());
    EXPECT_EQ(kitchen.Stat("curr_items"), "0");
    EXPECT_EQ(kitchen.server.stop_requests, last == "shutdown" ? 1 : 0);
  }
}

}  // namespace
}  // namespace larder

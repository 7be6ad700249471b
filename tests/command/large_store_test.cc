#include <gtest/gtest.h>

#include "tests/command/command_testing.h"
#include "tests/support/binary_packet.h"

namespace larder {
namespace {

size_t BytesInPages(const Kitchen& kitchen) {
  return kitchen.cache->Statistics().memory.class_pages_bytes;
}

TEST(LargeStoreTest, ArrivesInPlaceAndIsInvisibleUntilItIsWhole) {
  const std::string value = CountingValue(300'000);
  for (const std::string& request :
       {SetRequest("a", value), "ms a 300000 k\r\n" + value + "\r\n",
        BinaryPacket{.opcode = 1, .extras = BigEndian(0, 8), .key = "a", .value = value}
            .AsRequest()}) {
    Kitchen kitchen;
    kitchen.client.Ask(SetRequest("a", "old"));
    SessionDriver writer(*kitchen.sessions);
    std::string_view rest = request;
    for (; rest.size() > 7001; rest.remove_prefix(7001)) {
      EXPECT_EQ(writer.Ask(rest.substr(0, 7001)), "");
      EXPECT_TRUE(writer.session().ReceivesValue());
      EXPECT_EQ(writer.unconsumed(), "");
      EXPECT_EQ(kitchen.client.Ask("get a\r\n"), GetReply("a", "old"));
    }
    EXPECT_NE(writer.Ask(rest), "");
    EXPECT_FALSE(writer.session().ReceivesValue());
    EXPECT_TRUE(kitchen.client.Ask("get a\r\n") == GetReply("a", value));
  }
}

TEST(LargeStoreTest, AWrongEndOrAVanishedClientLeavesTheOldValueAndLeaksNothing) {
  Kitchen kitchen;
  kitchen.client.Ask(SetRequest("a", "old"));
  const std::string unfinished = "set a 0 0 20000\r\n" + CountingValue(20'000);
  SessionDriver(*kitchen.sessions).Ask(unfinished);
  EXPECT_EQ(kitchen.client.Ask(unfinished + "??get a\r\n"),
            "CLIENT_ERROR bad data chunk\r\n" + GetReply("a", "old"));
  EXPECT_EQ(kitchen.cache->Audit(), std::vector<std::string>());
}

TEST(LargeStoreTest, ADeclaredLengthReservesLittle) {
  Kitchen kitchen({.cache = {.memory_limit = 64 * kMiB, .max_item_size = 32 * kMiB}});
  kitchen.client.Ask("set a 0 0 30000000\r\n");
  kitchen.client.Ask("x");
  EXPECT_GT(BytesInPages(kitchen), 0);
  EXPECT_LE(BytesInPages(kitchen), 256 * kKiB + 2 * kitchen.cache->geometry().page_size());
}

TEST(LargeStoreTest, TooLargeIsRefusedAtOnceAndItsBytesAreSkipped) {
  Kitchen kitchen;
  EXPECT_EQ(kitchen.client.Ask(SetRequest("a", std::string(1'048'516, 'x'))), "STORED\r\n");
  EXPECT_EQ(kitchen.client.Ask("set a 0 0 1048517\r\n"),
            "SERVER_ERROR object too large for cache\r\n");
  EXPECT_FALSE(kitchen.client.session().ReceivesValue());
  EXPECT_EQ(kitchen.client.Ask(std::string(1'048'517, '\n')), "");
  EXPECT_EQ(kitchen.client.unconsumed(), "");
  EXPECT_EQ(kitchen.client.Ask("\r\nget a\r\n"), "END\r\n");
}

TEST(LargeStoreTest, StaysInStepWhenMemoryRunsOutHalfWay) {
  Kitchen kitchen({.cache = {.memory_limit = 2 * kMiB, .evicts = false}});
  const std::string value(1'000'000, '\n');
  kitchen.client.Ask(SetRequest("a", value));
  EXPECT_FALSE(kitchen.sessions->NeedsMemoryBack());
  kitchen.client.Ask("set c 0 0 1000000\r\n");
  for (int i = 0; i < 100; ++i) EXPECT_EQ(kitchen.client.Ask(value.substr(0, 10'000)), "");
  EXPECT_EQ(kitchen.client.Ask("\r\nmg a s\r\nmg c s\r\n"),
            "SERVER_ERROR out of memory storing object\r\nHD s1000000\r\nEN\r\n");
  EXPECT_TRUE(kitchen.sessions->NeedsMemoryBack());
}

TEST(LargeStoreTest, AQueuedReplyStaysWholeWhileItsItemIsReplacedAndItsMemoryWanted) {
  Kitchen kitchen({.cache = {.memory_limit = 2 * kMiB}});
  const std::string value = CountingValue(100'000);
  kitchen.client.Ask(SetRequest("a", value));
  OutputQueue unsent;
  kitchen.sessions->Open({})->Serve("get a\r\n", unsent);
  EXPECT_TRUE(unsent.has_loans());
  for (char key = 'a'; key <= 'z'; ++key) {
    kitchen.client.Ask(SetRequest({&key, 1}, std::string(200'000, key)));
  }
  EXPECT_NE(kitchen.Stat("evictions"), "0");
  EXPECT_TRUE(Drain(unsent) == GetReply("a", value));
}

}  // namespace
}  // namespace larder

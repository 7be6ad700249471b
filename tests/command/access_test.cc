#include <gtest/gtest.h>

#include "tests/command/command_testing.h"
#include "tests/support/binary_packet.h"

namespace larder {
namespace {

TEST(AccessTest, ATextLoginAdmitsWhatFollowsItOnItsOwnConnection) {
  Kitchen kitchen({.needs_login = true});
  EXPECT_EQ(kitchen.client.Ask(SetRequest("a", "cook tea") + "get a\r\n" +
                               SetRequest("a", "cook jam") + "get a\r\n"),
            "CLIENT_ERROR authentication failure\r\nCLIENT_ERROR unauthenticated\r\n"
            "STORED\r\nEND\r\n");
  EXPECT_EQ(SessionDriver(*kitchen.sessions).Ask("get a\r\n"), "CLIENT_ERROR unauthenticated\r\n");
  EXPECT_EQ(kitchen.Stat("auth_cmds"), "2");
  EXPECT_EQ(kitchen.Stat("auth_errors"), "1");
}

TEST(AccessTest, SaslAdmitsOnlyAtTheEndOfASoundExchange) {
  const std::string start = BinaryPacket{.opcode = 0x21, .key = "FAKE"}.AsRequest();
  const std::string right = BinaryPacket{.opcode = 0x22, .key = "FAKE", .value = "jam"}.AsRequest();
  const std::string wrong = BinaryPacket{.opcode = 0x22, .key = "FAKE", .value = "tea"}.AsRequest();
  ServiceRig rig({.needs_login = true});
  const auto admits = [&](const std::string& requests) {
    const BinaryPacket noop{.opcode = 0x0a};
    return SessionDriver(*rig.sessions).Ask(requests + noop.AsRequest()).ends_with(noop.AsReply());
  };
  EXPECT_TRUE(admits(start + right));
  EXPECT_TRUE(admits(start + wrong + start + right));
  EXPECT_FALSE(admits(start));
  EXPECT_FALSE(admits(right));
  EXPECT_FALSE(admits(start + wrong + right));
  EXPECT_FALSE(admits(start + right + start + wrong));
}

TEST(AccessTest, WhatIsForbiddenNeitherShowsNorRemovesAKey) {
  Kitchen kitchen({.service = {.allows_flush = false,
                               .allows_listings = false,
                               .allows_watch = false,
                               .counts_prefixes = true}});
  kitchen.Stock("secret:", 1);
  for (const std::string command :
       {"flush_all", "delete_prefix s", "list_prefix s", "lru_crawler metadump all",
        "lru_crawler mgdump all", "stats cachedump 1 0", "stats detail dump", "stats hotkeys",
        "watch"}) {
    const std::string reply = kitchen.client.Ask(command + "\r\n");
    EXPECT_TRUE(reply.ends_with(" not allowed\r\n")) << command << ": " << reply;
  }
  for (const BinaryPacket& packet :
       {BinaryPacket{.opcode = 0x08}, BinaryPacket{.opcode = 0x10, .key = "hotkeys"},
        BinaryPacket{.opcode = 0x10, .key = "detail dump"}}) {
    EXPECT_EQ(Occurrences(SessionDriver(*kitchen.sessions).Ask(packet.AsRequest()), "secret"), 0);
  }
  kitchen.client.Ask("shutdown\r\n");
  EXPECT_EQ(kitchen.server.stop_requests, 0);
  EXPECT_EQ(kitchen.client.Ask("get secret:0\r\n"), GetReply("secret:0", "x"));
}

}  // namespace
}  // namespace larder

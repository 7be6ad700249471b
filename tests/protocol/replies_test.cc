#include "larder/protocol/replies.h"

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "larder/protocol/request_parser.h"
#include "tests/support/binary_packet.h"
#include "tests/support/drain.h"

namespace larder {
namespace {

constexpr ItemFacts kJam{.cas = 77,
                         .flags = 5,
                         .value_size = 3,
                         .ttl_before = 10,
                         .ttl_after = 30,
                         .idle_seconds = 4,
                         .fetched_before = true};

// What is written for the requests in `input`, if each comes to `status`. A fetch hits with kDone.
std::string RepliesTo(const std::string& input, WriteStatus status, const ItemFacts& item = kJam) {
  RequestBatch batch;
  RequestParser(WireProtocol::kNegotiate, /*needs_login=*/false).Parse(input, batch);
  OutputQueue out;
  for (const Request& request : batch.requests()) {
    if (request.command == Command::kRefusal) {
      WriteRefusal(request, out);
    } else if (request.command != Command::kFetch) {
      WriteOutcome(request, status, item, /*number=*/42, out);
    } else if (status != WriteStatus::kDone) {
      WriteMiss(request, out);
    } else if (BeginHit(request, item, out)) {
      out.Append("jam");
      EndHit(request, out);
    }
  }
  return Drain(out);
}

struct ReplyCase {
  std::string request;
  WriteStatus status;
  std::string reply;
};

void ExpectReplies(const std::vector<ReplyCase>& cases) {
  for (const ReplyCase& row : cases) {
    EXPECT_EQ(RepliesTo(row.request, row.status), row.reply) << row.request;
  }
}

TEST(RepliesTest, AnswerClassicCommands) {
  using enum WriteStatus;
  ExpectReplies({
      {"get a b\n", kDone, "VALUE a 5 3\r\njam\r\nVALUE b 5 3\r\njam\r\nEND\r\n"},
      {"gets a\n", kDone, "VALUE a 5 3 77\r\njam\r\nEND\r\n"},
      {"get a b\n", kNotFound, "END\r\n"},
      {"touch a 1\n", kDone, "TOUCHED\r\n"},
      {"touch a 1\n", kNotFound, "NOT_FOUND\r\n"},
      {"set a 0 0 0\n\r\n", kDone, "STORED\r\n"},
      {"set a 0 0 0\n\r\n", kTooLarge, "SERVER_ERROR object too large for cache\r\n"},
      {"set a 0 0 0\n\r\n", kNoMemory, "SERVER_ERROR out of memory storing object\r\n"},
      {"set a 0 0 0 noreply\n\r\n", kNoMemory, ""},
      {"add a 0 0 0\n\r\n", kAlreadyExists, "NOT_STORED\r\n"},
      {"replace a 0 0 0\n\r\n", kNotFound, "NOT_STORED\r\n"},
      {"cas a 0 0 0 1\n\r\n", kNotFound, "NOT_FOUND\r\n"},
      {"cas a 0 0 0 1\n\r\n", kCasMismatch, "EXISTS\r\n"},
      {"delete a\n", kDone, "DELETED\r\n"},
      {"incr a 1\n", kDone, "42\r\n"},
      {"incr a x noreply\n", kDone, ""},
  });
}

TEST(RepliesTest, AnswerMetaFlagsInTheirOrder) {
  using enum WriteStatus;
  ExpectReplies({
      {"mg a s Oxy v k c f h l\n", kDone, "VA 3 s3 Oxy ka c77 f5 h1 l4\r\njam\r\n"},
      {"mg a t T30\nmg a T30 t\n", kDone, "HD t10\r\nHD t30\r\n"},
      {"mg AP8= b k\n", kDone, "HD kAP8= b\r\n"},
      {"mg a c k O1\n", kNotFound, "EN ka O1\r\n"},
      {"mg a q\n", kNotFound, ""},
      {"mg a q\n", kDone, "HD\r\n"},
      {"mg a q z\n", kDone, "CLIENT_ERROR invalid flag\r\n"},
      {"ms a 0 c\n\r\n", kDone, "HD c77\r\n"},
      {"ms a 0 q\n\r\n", kDone, ""},
      {"ms a 0 q ME\n\r\n", kAlreadyExists, "NS\r\n"},
      {"ms a 0 C1\n\r\n", kNotFound, "NF\r\n"},
      {"md a C1 O2\n", kCasMismatch, "EX O2\r\n"},
      {"ma a v c\n", kDone, "VA 2 c77\r\n42\r\n"},
  });
}

TEST(RepliesTest, TheLongestMetaLineIsWhole) {
  const std::string key = std::string(248, 'A');
  const std::string opaque = "O" + std::string(31, 'o');
  const ItemFacts item{.cas = UINT64_MAX,
                       .flags = UINT32_MAX,
                       .value_size = UINT32_MAX,
                       .ttl_before = INT64_MAX,
                       .idle_seconds = UINT32_MAX,
                       .stale = true,
                       .win_sent_before = true,
                       .won = true};
  EXPECT_EQ(RepliesTo("mg " + key + " b k c f h l s t " + opaque + "\n", WriteStatus::kDone, item),
            "HD k" + key +
                " b c18446744073709551615 f4294967295 h0 l4294967295 s4294967295 "
                "t9223372036854775807 " +
                opaque + " Z X W\r\n");
}

TEST(RepliesTest, AnswerBinaryPackets) {
  using enum WriteStatus;
  const auto ask = [](uint8_t opcode, size_t extras) {
    return BinaryPacket{.opcode = opcode, .opaque = 9, .extras = std::string(extras, 0), .key = "a"}
        .AsRequest();
  };
  const auto reply = [](BinaryPacket fields) {
    fields.opaque = 9;
    return fields.AsReply();
  };
  const std::string flags = BigEndian(5, 4);
  ExpectReplies({
      {ask(0x00, 0), kDone, reply({.cas = 77, .extras = flags, .value = "jam"})},
      {ask(0x0d, 0), kDone,
       reply({.opcode = 0x0d, .cas = 77, .extras = flags, .key = "a", .value = "jam"})},
      {ask(0x00, 0), kNotFound, reply({.status = 1, .value = "Not found"})},
      {ask(0x0c, 0), kNotFound, reply({.opcode = 0x0c, .status = 1, .key = "a"})},
      {ask(0x09, 0), kNotFound, ""},
      {ask(0x01, 8), kDone, reply({.opcode = 0x01, .cas = 77})},
      {ask(0x11, 8), kDone, ""},
      {ask(0x11, 8), kTooLarge, reply({.opcode = 0x11, .status = 3, .value = "Too large."})},
      {ask(0x0e, 0), kNotFound, reply({.opcode = 0x0e, .status = 5, .value = "Not stored."})},
      {ask(0x05, 20), kDone, reply({.opcode = 0x05, .cas = 77, .value = BigEndian(42, 8)})},
  });
}

TEST(RepliesTest, EndAListOfStatistics) {
  StatList stats;
  stats.Add("pid", 7);
  OutputQueue out;
  WriteStats({}, stats, out);
  EXPECT_EQ(Drain(out), "STAT pid 7\r\nEND\r\n");
  WriteStats({.dialect = Dialect::kBinary}, stats, out);
  EXPECT_EQ(Drain(out),
            (BinaryPacket{.key = "pid", .value = "7"}.AsReply()) + BinaryPacket().AsReply());
}

}  // namespace
}  // namespace larder

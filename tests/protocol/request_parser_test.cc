#include "larder/protocol/request_parser.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "larder/base/escape.h"
#include "tests/support/binary_packet.h"

namespace larder {
namespace {

// The command and the key, and then whatever differs from a blank request.
std::string Summary(const Request& request) {
  constexpr std::array kCommands = {
      "fetch", "store",   "delete", "count", "describe", "noop",       "refuse", "line",
      "login", "version", "flush",  "stats", "quit",     "mechanisms", "start",  "step"};
  std::string text = kCommands.at(static_cast<size_t>(request.command));
  const auto add = [&text](bool present, const char* label, const auto& value) {
    if (present) text += fmt::format(" {}{}", label, value);
  };
  if (request.command == Command::kRefusal) {
    const bool binary = request.dialect == Dialect::kBinary;
    add(binary, "", static_cast<int>(request.refusal));
    add(!binary, "", request.value);
    add(request.closes, "closes", "");
    return text;
  }
  add(!request.key.empty(), "", Printable(request.key));
  add(!request.value.empty(), request.command == Command::kTextLine ? "" : "=",
      Printable(request.value));
  add(request.value_follows, "follows=", request.value_size);
  add(request.mode != StoreMode::kSet, "mode=", "SERAP"[static_cast<size_t>(request.mode)]);
  add(request.flags != 0, "flags=", request.flags);
  add(request.ttl.value_or(0) != 0, "ttl=", request.ttl.value_or(0));
  add(request.ttl_if_created.has_value(), "creates=", request.ttl_if_created.value_or(0));
  add(request.expected_cas.has_value(), "cas=", request.expected_cas.value_or(0));
  add(request.command == Command::kArithmetic, request.decrements ? "-" : "+", request.delta);
  add(request.initial != 0, "initial=", request.initial);
  add(request.opaque != 0, "opaque=", request.opaque);
  add(request.wants_value, "v", request.wants_cas ? "c" : "");
  add(request.quiet, "quiet", "");
  add(request.ends_reply, "last", "");
  return text;
}

// The requests in these reads, separated by "; ".
std::string Parsed(const std::vector<std::string>& reads, bool needs_login = false,
                   size_t batch_size = RequestBatch::kCapacity) {
  RequestParser parser(WireProtocol::kNegotiate, needs_login);
  RequestBatch batch;
  std::vector<std::string> summaries;
  std::string input;
  bool closed = false;
  for (const std::string& read : reads) {
    input += read;
    for (size_t used = 1; used > 0 && !closed; input.erase(0, used)) {
      batch.Clear(batch_size);
      used = parser.Parse(input, batch);
      for (const Request& request : batch.requests()) {
        summaries.push_back(Summary(request));
        closed = request.closes;
        if (!request.value_follows) continue;
        parser.Discard(request.value_size + (request.dialect == Dialect::kBinary ? 0 : 2));
      }
    }
  }
  return fmt::format("{}", fmt::join(summaries, "; "));
}

struct ParseCase {
  std::string input;
  std::string requests;
};

// Whole, a byte at a time, a request a batch, and cut in two at every byte near either end.
void ExpectParsed(const std::vector<ParseCase>& cases, bool needs_login = false) {
  constexpr size_t kNear = 100;
  for (const ParseCase& row : cases) {
    const std::string& input = row.input;
    SCOPED_TRACE(Printable(input.substr(0, kNear)));
    EXPECT_EQ(Parsed({input}, needs_login), row.requests);
    EXPECT_EQ(Parsed({input}, needs_login, 1), row.requests);
    std::vector<std::string> bytes;
    for (size_t cut = 0; cut < input.size(); ++cut) {
      bytes.push_back(input.substr(cut, 1));
      if (cut > kNear && cut + kNear < input.size()) continue;
      if (Parsed({input.substr(0, cut), input.substr(cut)}, needs_login) == row.requests) continue;
      ADD_FAILURE() << "cut at " << cut;
      break;
    }
    EXPECT_EQ(Parsed(bytes, needs_login), row.requests);
  }
}

std::string Filler(size_t size) { return std::string(size, 'x'); }

constexpr const char* kBadFormat = "refuse CLIENT_ERROR bad command line format";

TEST(RequestParserTest, ReadsClassicCommands) {
  ExpectParsed({
      {"get a\r\n", "fetch a v last"},
      {"  gets  a b  \nget c\r\n", "fetch a vc; fetch b vc last; fetch c v last"},
      {"gat 9 a b\r\n", "fetch a ttl=9 v; fetch b ttl=9 v last"},
      {"set a 4294967295 -1 4\r\n\r\n\r\n\r\n",
       R"(store a =\x0d\x0a\x0d\x0a flags=4294967295 ttl=-1)"},
      {"add a 0 0 0 noreply\r\n\r\n", "store a mode=E quiet"},
      {"prepend a 0 0 1\r\nx\r\n", "store a =x mode=P"},
      {"cas a 0 5 1 18446744073709551615\r\nx\r\n", "store a =x ttl=5 cas=18446744073709551615"},
      {"delete a\r\ndelete b 0 noreply\r\n", "delete a; delete b quiet"},
      {"incr a 2\r\ndecr a 3 noreply\r\n", "count a +2; count a -3 quiet"},
      {"touch a 7\r\n", "fetch a ttl=7"},
      {"stats items\r\nGET a\r\n", "line stats items; line GET a"},
      {"set a 0 0 3\r\njam\r", ""},
  });
}

TEST(RequestParserTest, TheLastFiveYearsOfThirtyTwoBitsAreNegativeTimes) {
  ExpectParsed({
      {"set a 0 4294967291 1\r\nx\r\n", "store a =x ttl=-5"},
      {"cas a 0 4294967295 1 7\r\nx\r\n", "store a =x ttl=-1 cas=7"},
      {"touch a 4294880896\r\n", "fetch a ttl=-86400"},
      {"gat 4137114496 a\r\n", "fetch a ttl=-157852800 v last"},
      {"gat 4137114495 a\r\n", "fetch a ttl=4137114495 v last"},
      {"touch a 4294967296\r\n", "fetch a ttl=4294967296"},
      {"mg a T4294967291\r\n", "fetch a ttl=4294967291"},
  });
}

TEST(RequestParserTest, ReadsMetaCommands) {
  ExpectParsed({
      {"mg a v q T5\r\nmn\r\n", "fetch a ttl=5 v quiet; noop"},
      {"mg a N30\r\n", "fetch a creates=30"},
      {"mg AAr/ b\r\nmg YQ== b\r\n", R"(fetch \x00\x0a\xff; fetch a)"},
      {"ms a 3 MR F7 T9 C4\r\njam\r\n", "store a =jam mode=R flags=7 ttl=9 cas=4"},
      {"md a C0\r\nme a\r\n", "delete a cas=0; describe a"},
      {"ma a MD D5 J8 N1\r\n", "count a creates=1 -5 initial=8"},
      {"mg a v v\r\n", "refuse CLIENT_ERROR duplicate flag"},
      {"mg a \xff\r\n", "refuse CLIENT_ERROR invalid flag"},
      {"mg * b\r\n", "refuse CLIENT_ERROR error decoding key"},
      {"mg a O" + Filler(31) + "\r\n", "fetch a"},
      {"mg a O" + Filler(32) + "\r\n", "refuse CLIENT_ERROR opaque token too long"},
  });
}

TEST(RequestParserTest, ReadsBinaryPackets) {
  const auto packet = [](const BinaryPacket& fields) { return fields.AsRequest(); };
  const std::string noop = packet({.opcode = 0x0a});
  const std::string flags_and_ttl = BigEndian(7, 4) + BigEndian(9, 4);
  const std::string steps = BigEndian(2, 8) + BigEndian(5, 8);
  ExpectParsed({
      {packet({.opcode = 0x09, .opaque = 258, .key = "a b"}) + noop,
       "fetch a b opaque=258 v quiet; noop"},
      {packet({.opcode = 0x03, .cas = 4, .extras = flags_and_ttl, .key = "a", .value = "jam"}),
       "store a =jam mode=R flags=7 ttl=9 cas=4"},
      {packet({.opcode = 0x06, .extras = steps + BigEndian(3, 4), .key = "a"}),
       "count a creates=3 -2 initial=5"},
      {packet({.opcode = 0x05, .extras = steps + BigEndian(UINT32_MAX, 4), .key = "a"}),
       "count a +2 initial=5"},
      {packet({.opcode = 0x0e, .key = "a", .value = Filler(8193)}) + noop,
       "store a follows=8193 mode=A; noop"},
      {packet({.opcode = 0x55, .value = noop}) + noop, "refuse 129; noop"},
      {packet({.opcode = 0x00}) + noop, "refuse 4 closes"},
      {packet({.opcode = 0x00, .key = Filler(251)}), "refuse 4 closes"},
      {packet({.opcode = 0x01, .key = "a", .value = "no extras"}), "refuse 4 closes"},
      {noop + Filler(24), "noop; refuse 129 closes"},
  });
}

TEST(RequestParserTest, NeverTakesTheValueOfARefusedStoreForCommands) {
  const std::string then = "\r\nflush_all\r\nmn\r\n";
  const std::string refused = std::string(kBadFormat) + "; noop";
  ExpectParsed({
      {"set a x 0 9" + then, refused},
      {"set a 4294967296 0 9" + then, refused},
      {"cas a 0 0 9" + then, refused},
      {"set " + Filler(251) + " 0 0 9" + then, refused},
      {"ms " + Filler(251) + " 9" + then, refused},
      {"ms a 9 z" + then, "refuse CLIENT_ERROR invalid flag; noop"},
  });
}

TEST(RequestParserTest, LimitsKeysAndLengths) {
  ExpectParsed({
      {"get a " + Filler(250) + "\r\n", "fetch a v; fetch " + Filler(250) + " v last"},
      {"get a " + Filler(251) + " b\r\n", kBadFormat},
      {"delete " + Filler(251) + "\r\n", kBadFormat},
      {"set a 0 0 -1\r\n", kBadFormat},
      {"set a 0 0 2147483646\r\n", kBadFormat},
      {"set a 0 0 2147483645\r\n", "store a follows=2147483645"},
      {"set a 0 0 8192\r\n" + Filler(8192) + "\r\n", "store a =" + Filler(8192)},
      {"set a 0 0 8193\r\n" + Filler(8193) + "\r\nmn\r\n", "store a follows=8193; noop"},
      {"set a 0 0 1\r\nxyzmn\r\n", "refuse CLIENT_ERROR bad data chunk; noop"},
  });
}

TEST(RequestParserTest, LimitsLines) {
  const std::string too_long = "refuse CLIENT_ERROR line too long closes";
  const auto padded = [](std::string line, size_t size) {
    line.resize(size, ' ');
    return line;
  };
  EXPECT_EQ(Parsed({padded("mn", kMaxUnfinishedLineSize), "\n"}), "noop");
  EXPECT_EQ(Parsed({padded("mn", kMaxUnfinishedLineSize + 1), "\n"}), too_long);
  EXPECT_EQ(Parsed({padded("mn", kMaxLineSize) + "\n"}), "noop");
  EXPECT_EQ(Parsed({padded("mn", kMaxLineSize + 1) + "\n"}), too_long);
  EXPECT_EQ(Parsed({padded("get a", kMaxLineSize + 1), "\n"}), "fetch a v last");
  EXPECT_EQ(Parsed({padded("get a", kMaxRetrievalLineSize)}), "");
  EXPECT_EQ(Parsed({padded("get a", kMaxRetrievalLineSize + 1)}), too_long);
  EXPECT_EQ(Parsed({padded("get a", kMaxLineSize + 1)}, /*needs_login=*/true), too_long);
}

TEST(RequestParserTest, LetsOnlyLoginsThroughBeforeTheLogin) {
  const std::string refused = "refuse CLIENT_ERROR unauthenticated";
  ExpectParsed(
      {
          {"get a\r\nflush_all\r\nmn\r\n", refused + "; " + refused + "; " + refused},
          {"set a 0 0 3\r\nu p\r\n", "login =u p"},
          {"set a 0 0 16385\r\n", "refuse CLIENT_ERROR auth token too long"},
          {BinaryPacket{.opcode = 0x21, .key = "PLAIN", .value = "x"}.AsRequest(),
           "start PLAIN =x"},
          {BinaryPacket{.opcode = 0x21, .key = "PLAIN", .value = Filler(16385)}.AsRequest(),
           "refuse 4 closes"},
          {BinaryPacket{.opcode = 0x00, .key = "a"}.AsRequest(), "refuse 32 closes"},
      },
      /*needs_login=*/true);
}

TEST(RequestParserTest, CallsARequestPlainOnlyIfItAsksForNothingSpecial) {
  const auto plain = [](const std::string& input) {
    RequestBatch batch;
    RequestParser(WireProtocol::kNegotiate, /*needs_login=*/false).Parse(input, batch);
    return batch.requests().size() == 1 && batch.requests().front().plain;
  };
  const std::string time(4, '\0');
  for (const std::string& input : std::vector<std::string>{
           "get a\n", "gets a\n", "mg a v f c k s q O1\n", "set a 1 2 0\n\r\n",
           "ms a 0 T1 F2 c\n\r\n", BinaryPacket{.opcode = 0x0d, .key = "a"}.AsRequest(),
           BinaryPacket{.opcode = 0x01, .extras = time + time, .key = "a"}.AsRequest()}) {
    EXPECT_TRUE(plain(input)) << input;
  }
  for (const std::string& input : std::vector<std::string>{
           "gat 1 a\n", "touch a 1\n", "mg a t\n", "mg a l\n", "mg a h\n", "mg a u\n", "mg a T1\n",
           "mg a N1\n", "mg a R1\n", "add a 0 0 0\n\r\n", "cas a 0 0 0 1\n\r\n", "ms a 0 MA\n\r\n",
           "ms a 0 C1\n\r\n", "ms a 0 E1\n\r\n", "ms YQ== 0 b\n\r\n",
           BinaryPacket{.opcode = 0x1d, .extras = time, .key = "a"}.AsRequest(),
           BinaryPacket{.opcode = 0x01, .cas = 1, .extras = time + time, .key = "a"}.AsRequest()}) {
    EXPECT_FALSE(plain(input)) << input;
  }
}

TEST(RequestParserTest, EndsABatchWhereLaterInputMayBeReadDifferently) {
  for (const std::string last : {"version\r\n", "set a 0 0 9000\r\n"}) {
    RequestParser parser(WireProtocol::kText, /*needs_login=*/false);
    RequestBatch batch;
    EXPECT_EQ(parser.Parse("mn\r\n" + last + "mn\r\n", batch), 4 + last.size());
    EXPECT_EQ(batch.requests().size(), 2);
  }
}

}  // namespace
}  // namespace larder

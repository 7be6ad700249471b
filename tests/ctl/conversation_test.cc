// What larderctl says to a server, and makes of replies that a sound local one cannot be made to
// give.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "ctl/connection/binary_exchange.h"
#include "ctl/connection/listing.h"
#include "ctl/transfer/item_fetcher.h"
#include "ctl/transfer/item_storer.h"

namespace larder {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

// Gives its replies a byte at a time, and then hangs up.
class ScriptedTransport final : public ClientTransport {
 public:
  ScriptedTransport(std::string replies, std::string& requests)
      : ClientTransport(UniqueFd()), replies_(std::move(replies)), requests_(requests) {}

  Result<Transferred> Read(std::span<char> out) override {
    if (given_ == replies_.size()) return Closed();
    out.front() = replies_[given_++];
    return Transferred{.bytes = 1};
  }
  Result<Transferred> Write(std::string_view bytes) override {
    requests_ += bytes;
    return Transferred{.bytes = bytes.size()};
  }

 private:
  const std::string replies_;
  size_t given_ = 0;
  std::string& requests_;
};

class Conversation : public ::testing::Test {
 protected:
  static ServerLink LinkTo(std::string replies, std::string& requests) {
    return {std::make_unique<ScriptedTransport>(std::move(replies), requests), "cache:1",
            std::chrono::seconds(30)};
  }

  Status List(std::string_view prefix, std::string replies) {
    ServerLink link = LinkTo(std::move(replies), to_source_);
    return ListItems(link, prefix, [&](const ListedItem& item) {
      listed_.emplace_back(item.key);
      return Status();
    });
  }

  Status Copy(std::string_view key, std::string from_source, std::string from_target) {
    ServerLink source = LinkTo(std::move(from_source), to_source_);
    ServerLink target = LinkTo(std::move(from_target), to_target_);
    ItemStorer storer(target, {.accepted_value_size = 3}, clock_, tally_);
    ItemFetcher fetcher(source, clock_, storer, tally_);
    LARDER_RETURN_IF_ERROR(fetcher.Fetch(key));
    LARDER_RETURN_IF_ERROR(fetcher.Finish());
    return storer.Finish();
  }

  FakeClock clock_;
  Console console_;
  ItemTally tally_{console_, false};
  std::string to_source_;
  std::string to_target_;
  std::vector<std::string> listed_;
};

TEST_F(Conversation, ABinaryResponseMustBeWholeAndConsistent) {
  const auto read = [this](std::string packet) {
    ServerLink link = LinkTo(std::move(packet), to_source_);
    return ReadBinaryResponse(link);
  };
  std::string sound = std::string(24, '\0') + "pid7";
  sound[0] = '\x81';
  sound[3] = 3;   // The size of the key.
  sound[11] = 4;  // That of the body.
  ASSERT_TRUE(read(sound).ok());
  EXPECT_EQ(read(sound)->key, "pid");
  EXPECT_EQ(read(sound)->value, "7");
  EXPECT_FALSE(read(sound.substr(0, sound.size() - 1)).ok());
  for (const size_t field : {0, 3, 4, 8}) {
    std::string spoilt = sound;
    spoilt[field] = 5;
    EXPECT_THAT(read(spoilt).error().message, HasSubstr("the server answered")) << field;
  }
}

TEST_F(Conversation, ReadsTheListingsOfOldAndNewMemcached) {
  ASSERT_TRUE(List("", "key=a%20b exp=-1 la=1 cas=2 fetch=no cls=1 size=63\nEND\r\n").ok());
  ASSERT_TRUE(
      List("", "OK\r\nkey=END exp=-1 la=1 cas=2 fetch=no cls=1 size=63 flags=5 \nEND\r\n").ok());
  EXPECT_THAT(listed_, ElementsAre("a b", "END"));
}

TEST_F(Conversation, FallsBackOnAMetadumpAndWaitsForTheCrawler) {
  ASSERT_TRUE(List("a",
                   "ERROR\r\nBUSY currently processing crawler request\r\n"
                   "key=ab cas=1\nkey=ba cas=2\nEND\r\n")
                  .ok());
  EXPECT_THAT(listed_, ElementsAre("ab"));
  EXPECT_EQ(to_source_,
            "list_prefix a\r\nlru_crawler metadump hash\r\nlru_crawler metadump hash\r\n");
}

TEST_F(Conversation, AListingThatIsCutShortOrGarbledFails) {
  EXPECT_EQ(List("", "OK\r\nkey=a cas=1\n").error().message,
            "cache:1: the server closed the connection");
  EXPECT_THAT(List("", "key=%zz\nEND\r\n").error().message, HasSubstr("answered \"key=%zz\""));
  EXPECT_THAT(List("", "\x1b[2J\r\n").error().message, HasSubstr("\\x1b[2J"));
  EXPECT_THAT(List("", std::string(70'000, 'x')).error().message, HasSubstr("answered \"xxx"));
}

TEST_F(Conversation, CopiesFlagsAndTheRemainingTime) {
  ASSERT_TRUE(Copy("k", "VA 4 f7 t90 c1 h0 l0 kk\r\na\r\nb\r\n", "STORED\r\n").ok());
  EXPECT_EQ(to_target_, "add k 7 90 4\r\na\r\nb\r\n");
  EXPECT_EQ(tally_.Summary("copied"), "copied 1 item\n");
}

TEST_F(Conversation, AnItemInItsLastMomentDoesNotBecomeEternal) {
  ASSERT_TRUE(Copy("k", "VA 1 f0 t0\r\nv\r\n", "").ok());
  ASSERT_TRUE(Copy("k", "EN\r\n", "").ok());
  EXPECT_EQ(to_target_, "");
  EXPECT_EQ(tally_.Summary("copied"), "copied 0 items; 2 expired or removed\n");
}

TEST_F(Conversation, AValueThatIsCutShortIsNeverCompleted) {
  EXPECT_FALSE(Copy("k", "VA 4 f0 t-1\r\nab", "STORED\r\n").ok());
  EXPECT_FALSE(Copy("k", "VA 1 f0 t-1\r\nab\r\n", "STORED\r\n").ok());
  EXPECT_FALSE(Copy("k", "VA 1 f0\r\na\r\n", "STORED\r\n").ok());
  EXPECT_FALSE(Copy("k", "VA 99999999999 f0 t-1\r\n", "STORED\r\n").ok());
  EXPECT_EQ(to_target_, "");
}

TEST_F(Conversation, LooksBeforeABinaryStoreThatMayBeRefused) {
  ASSERT_TRUE(Copy("a b", "VA 2 f1 t-1\r\nvv\r\n", "HD\r\n").ok());
  EXPECT_THAT(to_source_, StartsWith("mg YSBi b "));
  EXPECT_EQ(std::exchange(to_target_, ""), "ms YSBi 2 b ME F1 T0\r\nvv\r\n");
  ASSERT_TRUE(Copy("a b", "VA 3 f1 t-1\r\nvvv\r\n", "ME YSBi exp=-1\r\n").ok());
  EXPECT_EQ(to_target_, "me YSBi b b\r\n");
  EXPECT_EQ(tally_.Summary("copied"), "copied 1 item; 1 already there\n");
}

constexpr int64_t kNowSeconds = 1'800'000'000;
constexpr int64_t kThirtyDays = 2'592'000;

std::optional<int64_t> ExptimeAfter(int64_t milliseconds, int64_t clock_lead = 0) {
  return ExptimeFor(kNowSeconds * 1000 + milliseconds, kNowSeconds * 1000,
                    {.clock_lead_seconds = clock_lead});
}

TEST(ExptimeFor, ZeroIsOnlyForNever) {
  EXPECT_EQ(ExptimeFor(0, kNowSeconds * 1000, {}), 0);
  EXPECT_EQ(ExptimeAfter(-5000), std::nullopt);
  EXPECT_EQ(ExptimeAfter(499), std::nullopt);
  EXPECT_EQ(ExptimeAfter(500), 1);
}

TEST(ExptimeFor, MoreThanThirtyDaysIsADateOnTheTargetsClock) {
  EXPECT_EQ(ExptimeAfter(kThirtyDays * 1000, 77), kThirtyDays);
  EXPECT_EQ(ExptimeAfter((kThirtyDays + 1) * 1000, 77), kNowSeconds + 77 + kThirtyDays + 1);
}

TEST(ExptimeFor, ADateThatTheProtocolCannotCarryIsBroughtForward) {
  EXPECT_EQ(ExptimeAfter(1000 * kThirtyDays * 1000), INT32_MAX);
  EXPECT_EQ(ExptimeAfter(2 * kThirtyDays * 1000, INT32_MAX - kNowSeconds), kThirtyDays);
}

}  // namespace
}  // namespace larder

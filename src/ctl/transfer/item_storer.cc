#include "ctl/transfer/item_storer.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "ctl/connection/wire_key.h"

namespace larder {
namespace {

// An invalidated value, or the placeholder of one that a client is making. A copy would lose
// that mark, and be served as a valid value.
bool AwaitsRecaching(const SnapshotRecord& record) {
  return record.stale || (record.win_sent && record.value_size == 0);
}

}  // namespace

std::optional<int64_t> ExptimeFor(int64_t expires_at_ms, int64_t now_ms,
                                  const TargetTraits& target) {
  constexpr int64_t kLongestTtl = int64_t{30} * 24 * 60 * 60;
  constexpr int64_t kLastDate = std::numeric_limits<int32_t>::max();
  if (expires_at_ms == 0) return 0;
  const int64_t ttl = (expires_at_ms - now_ms + 500) / 1000;
  if (ttl <= 0) return std::nullopt;
  if (ttl <= kLongestTtl) return ttl;

  // A larger number is a date on the server's clock, and must fit 32 bits with a sign.
  const int64_t server_now = now_ms / 1000 + target.clock_lead_seconds;
  const int64_t date = std::min(server_now + ttl, kLastDate);
  return date > server_now + kLongestTtl ? date : kLongestTtl;
}

ItemStorer::ItemStorer(ServerLink& link, const TargetTraits& target, const Clock& clock,
                       ItemTally& tally)
    : link_(link),
      target_(target),
      clock_(clock),
      tally_(tally),
      pipeline_(link, std::bind_front(&ItemStorer::OnReply, this)) {}

Status ItemStorer::Begin(const SnapshotRecord& record) {
  key_.clear();
  const std::optional<int64_t> exptime =
      ExptimeFor(record.expires_at_ms, UnixMilliseconds(clock_), target_);
  if (!exptime) {
    tally_.Count(ItemOutcome::kGone);
  } else if (AwaitsRecaching(record)) {
    tally_.Count(ItemOutcome::kStale);
  } else if (!IsAddressableKey(record.key)) {
    tally_.Fail(record.key, kUnaddressableKey);
  } else if (!IsPlainKey(record.key) || (record.binary_key && FitsInBase64(record.key))) {
    return BeginBinary(record, *exptime);
  } else {
    key_ = record.key;
    link_.QueueLine(
        fmt::format("add {} {} {} {}", key_, record.flags, *exptime, record.value_size));
  }
  return {};
}

Status ItemStorer::BeginBinary(const SnapshotRecord& record, int64_t exptime) {
  const std::string encoded = Base64Encode(record.key);
  // Unlike `add`, an `ms` that memcached refuses removes the key's old value, in any mode.
  if (record.value_size >= target_.accepted_value_size) {
    LARDER_RETURN_IF_ERROR(pipeline_.Drain());
    // memcached 1.6.45 overlooks a `b` that is the last word.
    const Result<std::string_view> reply = link_.Ask(fmt::format("me {} b b", encoded));
    LARDER_RETURN_IF_ERROR(reply);
    if (reply->starts_with("ME ")) {
      tally_.Count(ItemOutcome::kPresent);
      return {};
    }
    if (*reply != "EN") return link_.Unexpected(*reply);
  }
  key_ = record.key;
  link_.QueueLine(
      fmt::format("ms {} {} b ME F{} T{}", encoded, record.value_size, record.flags, exptime));
  return {};
}

Status ItemStorer::Append(std::string_view piece) {
  if (key_.empty()) return {};
  link_.Queue(piece);
  return link_.LimitQueue();
}

Status ItemStorer::End() {
  if (key_.empty()) return {};
  link_.Queue("\r\n");
  return pipeline_.Expect(key_);
}

Status ItemStorer::OnReply(std::string_view key, std::string_view line) {
  std::string_view rest = line;
  const std::string_view code = TakeReplyWord(rest);
  if (code == "STORED" || code == "HD") {
    tally_.Count(ItemOutcome::kDone);
  } else if (code == "NOT_STORED" || code == "NS") {
    tally_.Count(ItemOutcome::kPresent);
  } else if (code == "SERVER_ERROR") {
    tally_.Fail(key, line);
  } else {
    // The server may be taking the value for commands, so nothing more can safely be sent.
    return link_.Unexpected(line);
  }
  return {};
}

}  // namespace larder

#include "ctl/transfer/item_fetcher.h"

#include <fmt/format.h>

#include <algorithm>
#include <concepts>
#include <optional>
#include <utility>

#include "ctl/connection/wire_key.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

struct MetaHit {
  SnapshotRecord record;
  std::optional<int64_t> ttl;
  bool won = false;
};

template <std::integral T>
bool ParseInto(std::string_view text, T& out) {
  const std::optional<T> value = ParseInteger<T>(text);
  if (value) out = *value;
  return value.has_value();
}

bool ApplyReplyFlag(char flag, std::string_view token, MetaHit& hit) {
  SnapshotRecord& record = hit.record;
  if (flag == 'f') return ParseInto(token, record.flags);
  if (flag == 'c') return ParseInto(token, record.cas);
  if (flag == 't') return ParseInto(token, hit.ttl.emplace());
  // A server whose clock was set back may give a negative age, which is no reason to stop.
  if (flag == 'l') record.idle_seconds = ParseInteger<uint32_t>(token).value_or(0);
  if (flag == 'h') record.fetched = token == "1";
  if (flag == 'b') record.binary_key = true;
  if (flag == 'X') record.stale = true;
  if (flag == 'Z') record.win_sent = true;
  if (flag == 'W') hit.won = true;
  return true;
}

// Reads what follows "VA ".
std::optional<MetaHit> ParseMetaHit(std::string_view rest, int64_t now_ms) {
  MetaHit hit;
  if (!ParseInto(TakeReplyWord(rest), hit.record.value_size)) return std::nullopt;
  while (!rest.empty()) {
    const std::string_view word = TakeReplyWord(rest);
    if (!word.empty() && !ApplyReplyFlag(word.front(), word.substr(1), hit)) return std::nullopt;
  }
  if (!hit.ttl || hit.record.value_size > kMaxSnapshotValueSize) return std::nullopt;
  if (*hit.ttl != -1) {
    hit.record.expires_at_ms = now_ms + 1000 * std::clamp<int64_t>(*hit.ttl, 0, UINT32_MAX);
  }
  hit.record.hits = hit.record.fetched ? 1 : 0;
  return hit;
}

}  // namespace

ItemFetcher::ItemFetcher(ServerLink& link, const Clock& clock, ItemSink& sink, ItemTally& tally)
    : link_(link),
      clock_(clock),
      sink_(sink),
      tally_(tally),
      pipeline_(link, std::bind_front(&ItemFetcher::OnReply, this)) {}

Status ItemFetcher::Fetch(std::string_view key) {
  if (!IsAddressableKey(key)) {
    tally_.Fail(key, kUnaddressableKey);
    return {};
  }
  link_.Queue("mg ");
  link_.Queue(MetaKey(key));
  // Only `k` reveals the binary mark. A key that lacks the mark comes back raw, whatever its bytes.
  link_.QueueLine(IsPlainKey(key) ? " v f t c h l u k" : " v f t c h l u");
  LARDER_RETURN_IF_ERROR(pipeline_.Expect(key));
  return ReleaseRecacheWins();
}

Status ItemFetcher::Finish() {
  LARDER_RETURN_IF_ERROR(pipeline_.Drain());
  LARDER_RETURN_IF_ERROR(ReleaseRecacheWins());
  return pipeline_.Drain();
}

Status ItemFetcher::OnReply(std::string_view key, std::string_view line) {
  std::string_view rest = line;
  const std::string_view code = TakeReplyWord(rest);
  if (code == "HD" || code == "EX" || code == "NF") return {};  // To ReleaseRecacheWins.
  if (code == "EN") {
    tally_.Count(ItemOutcome::kGone);
    return {};
  }
  if (code == "SERVER_ERROR") {
    tally_.Fail(key, line);
    return {};
  }
  std::optional<MetaHit> hit = ParseMetaHit(rest, UnixMilliseconds(clock_));
  if (code != "VA" || !hit) return link_.Unexpected(line);

  hit->record.key = key;
  if (!IsPlainKey(key)) hit->record.binary_key = true;
  if (hit->won) wins_.push_back({std::string(key), hit->record.cas});
  LARDER_RETURN_IF_ERROR(sink_.Begin(hit->record));
  LARDER_RETURN_IF_ERROR(PassValue(hit->record.value_size));
  return sink_.End();
}

Status ItemFetcher::PassValue(size_t size) {
  while (size > 0) {
    const Result<std::string_view> piece = link_.ReadSome(size);
    LARDER_RETURN_IF_ERROR(piece);
    LARDER_RETURN_IF_ERROR(sink_.Append(*piece));
    size -= piece->size();
  }
  const Result<std::string_view> ending = link_.ReadLine();
  LARDER_RETURN_IF_ERROR(ending);
  if (!ending->empty()) return link_.Unexpected(*ending);
  return {};
}

// The first reader of a stale item wins the duty to recache it, and all others are told to leave
// that to the winner. Marking the item stale once more passes the duty on to a real client.
Status ItemFetcher::ReleaseRecacheWins() {
  while (!wins_.empty()) {
    const Win win = std::move(wins_.back());
    wins_.pop_back();
    link_.QueueLine(fmt::format("md {} I C{}", MetaKey(win.key), win.cas));
    LARDER_RETURN_IF_ERROR(pipeline_.Expect(win.key));
  }
  return {};
}

}  // namespace larder

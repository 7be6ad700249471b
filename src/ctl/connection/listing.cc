#include "ctl/connection/listing.h"

#include <optional>
#include <string>

#include "ctl/cli/interruption.h"
#include "ctl/connection/wire_key.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// Returns the first line of a listing of all keys.
Result<std::string_view> StartMetadump(ServerLink& link) {
  const SystemClock clock;
  while (true) {
    // A walk of the LRU lists ("all") misses items that are read while it runs.
    Result<std::string_view> reply = link.Ask("lru_crawler metadump hash");
    LARDER_RETURN_IF_ERROR(reply);
    // memcached's one crawler also sweeps for expired items, and waits for the hash table to grow.
    const bool busy = reply->starts_with("BUSY") || reply->starts_with("ERROR locked");
    if (!busy || clock.Elapsed() > link.timeout()) return reply;
    LARDER_RETURN_IF_ERROR(AwaitReady(-1, 0, std::chrono::milliseconds(100)));
  }
}

Result<std::string_view> StartListing(ServerLink& link, std::string_view prefix) {
  if (!prefix.empty() && IsPlainKey(prefix)) {
    Result<std::string_view> reply = link.Ask("list_prefix " + std::string(prefix));
    if (!reply.ok() || *reply != "ERROR") return reply;
  }
  return StartMetadump(link);
}

// The value in a line of "name=value" words, given the "name=". Empty if there is none.
std::string_view ListingField(std::string_view line, std::string_view label) {
  while (!line.empty()) {
    const std::string_view word = TakeReplyWord(line);
    if (word.starts_with(label)) return word.substr(label.size());
  }
  return {};
}

}  // namespace

Status ListItems(ServerLink& link, std::string_view prefix, ListingVisitor visit) {
  for (Result<std::string_view> line = StartListing(link, prefix);; line = link.ReadLine()) {
    LARDER_RETURN_IF_ERROR(line);
    if (*line == "END") return {};
    // memcached 1.6.45 starts with this line. 1.6.18 does not.
    if (*line == "OK") continue;

    const std::optional<std::string> key = UriDecode(ListingField(*line, "key="));
    if (!key || key->empty() || key->size() > kMaxKeySize) return link.Unexpected(*line);
    if (!key->starts_with(prefix)) continue;
    const uint64_t cas = ParseInteger<uint64_t>(ListingField(*line, "cas=")).value_or(0);
    LARDER_RETURN_IF_ERROR(visit({*key, cas}));
  }
}

}  // namespace larder

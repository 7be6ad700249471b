// ping, stats, keys and delete-prefix.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "ctl/commands/commands.h"
#include "ctl/connection/endpoint.h"
#include "ctl/connection/listing.h"
#include "ctl/connection/pipeline.h"
#include "ctl/connection/server_stats.h"
#include "ctl/connection/wire_key.h"
#include "ctl/display/stats_format.h"
#include "ctl/transfer/key_spool.h"
#include "ctl/transfer/tally.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

std::string OptionalOperand(const CtlArguments& arguments) {
  return arguments.operands().empty() ? "" : arguments.operands().front();
}

Status CheckPrefixSize(std::string_view prefix) {
  if (prefix.size() <= kMaxKeySize) return {};
  return CtlUsageError(fmt::format("a prefix has at most {} bytes, as a key does", kMaxKeySize));
}

Status DeleteEach(ServerLink& link, KeySpool& keys, ItemTally& tally) {
  KeyPipeline pipeline(link, [&](std::string_view /*key*/, std::string_view line) -> Status {
    std::string_view rest = line;
    const std::string_view code = TakeReplyWord(rest);
    if (code != "HD" && code != "NF") return link.Unexpected(line);
    tally.Count(code == "HD" ? ItemOutcome::kDone : ItemOutcome::kGone);
    return {};
  });
  LARDER_RETURN_IF_ERROR(keys.ForEach([&](std::string_view key) -> Status {
    if (!IsAddressableKey(key)) {
      tally.Fail(key, kUnaddressableKey);
      return {};
    }
    link.QueueLine("md " + MetaKey(key));
    return pipeline.Expect(key);
  }));
  return pipeline.Drain();
}

}  // namespace

Status RunPing(const CtlArguments& arguments, Console& console) {
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  const SystemClock clock;
  const Result<std::string> version = AskForVersion(*link);
  const std::chrono::duration<double, std::milli> round_trip = clock.Elapsed();
  LARDER_RETURN_IF_ERROR(version);
  return console.Print(fmt::format("{} is up: version {}, {:.2f} ms\n", link->name(),
                                   Printable(*version), round_trip.count()));
}

Status RunStats(const CtlArguments& arguments, Console& console) {
  const std::string group = OptionalOperand(arguments);
  if (!std::ranges::all_of(group, [](uint8_t c) { return std::isalnum(c) != 0 || c == '_'; })) {
    return CtlUsageError(fmt::format("\"{}\" is not the name of a group", Printable(group)));
  }
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  const Result<StatList> stats = RequireStats(*link, group);
  LARDER_RETURN_IF_ERROR(stats);
  return console.Print(arguments.Has(CtlOption::kJson) ? StatsAsJson(*stats) : StatsAsText(*stats));
}

Status RunKeys(const CtlArguments& arguments, Console& console) {
  const std::string prefix = OptionalOperand(arguments);
  LARDER_RETURN_IF_ERROR(CheckPrefixSize(prefix));
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  return ListItems(*link, prefix, [&](const ListedItem& item) {
    return console.Print(Printable(item.key) + "\n");
  });
}

Status RunDeletePrefix(const CtlArguments& arguments, Console& console) {
  const std::string& prefix = arguments.operands().front();
  if (prefix.empty()) return CtlUsageError("an empty prefix would delete everything");
  LARDER_RETURN_IF_ERROR(CheckPrefixSize(prefix));
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  ItemTally tally(console, arguments.Has(CtlOption::kVerbose));

  if (IsPlainKey(prefix)) {
    const Result<std::string_view> reply = link->Ask("delete_prefix " + prefix);
    LARDER_RETURN_IF_ERROR(reply);
    if (*reply != "ERROR") {
      std::string_view rest = *reply;
      const bool deleted = TakeReplyWord(rest) == "DELETED";
      const std::optional<uint64_t> count = ParseInteger<uint64_t>(rest);
      if (!deleted || !count) return link->Unexpected(*reply);
      tally.Count(ItemOutcome::kDone, *count);
      return tally.Report("deleted", {});
    }
  }
  Result<KeySpool> keys = KeySpool::Collect(*link, prefix, console);
  LARDER_RETURN_IF_ERROR(keys);
  console.StartProgress("deleting", keys->size());
  return tally.Report("deleted", DeleteEach(*link, *keys, tally));
}

}  // namespace larder

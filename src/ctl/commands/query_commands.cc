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
#include "larder/base/readable.h"

namespace larder {
namespace {

std::string OptionalOperand(const CtlArguments& arguments) {
  return arguments.operands().empty() ? "" : arguments.operands().front();
}

Result<std::string> PrefixOperand(const CtlArguments& arguments) {
  std::optional<std::string> prefix = OptionalOperand(arguments);
  if (arguments.Has(CtlOption::kEscaped)) prefix = Unescape(*prefix);
  if (!prefix) return CtlUsageError(R"(with --escaped, a backslash must start \\ or \xNN)");
  if (prefix->size() > kMaxKeySize) {
    return CtlUsageError(fmt::format("a prefix has at most {} bytes, as a key does", kMaxKeySize));
  }
  return *prefix;
}

// For a prefix that has matched nothing, and may have been copied from an escaped key.
void SuggestEscaped(const CtlArguments& arguments, const std::string& prefix, Console& console) {
  if (arguments.Has(CtlOption::kEscaped) || Unescape(prefix).value_or(prefix) == prefix) return;
  console.Warn(R"(no key has this prefix; to read its \\ and \xNN as escapes, add --escaped)");
}

// How many keys the server has deleted, or nothing if it cannot do that for this prefix.
Result<std::optional<uint64_t>> AskToDeletePrefix(ServerLink& link, const std::string& prefix) {
  if (!IsPlainKey(prefix)) return std::optional<uint64_t>();
  const Result<std::string_view> reply = link.Ask("delete_prefix " + prefix);
  LARDER_RETURN_IF_ERROR(reply);
  if (*reply == "ERROR") return std::optional<uint64_t>();
  std::string_view rest = *reply;
  const bool deleted = TakeReplyWord(rest) == "DELETED";
  const std::optional<uint64_t> count = ParseInteger<uint64_t>(rest);
  if (!deleted || !count) return link.Unexpected(*reply);
  return count;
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
  const Result<std::string> prefix = PrefixOperand(arguments);
  LARDER_RETURN_IF_ERROR(prefix);
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  const auto show = arguments.Has(CtlOption::kEscaped) ? EscapeNonText : Readable;
  bool found = false;
  LARDER_RETURN_IF_ERROR(ListItems(*link, *prefix, [&](const ListedItem& item) {
    found = true;
    return console.Print(show(item.key) + "\n");
  }));
  if (!found) SuggestEscaped(arguments, *prefix, console);
  return {};
}

Status RunDeletePrefix(const CtlArguments& arguments, Console& console) {
  const Result<std::string> prefix = PrefixOperand(arguments);
  LARDER_RETURN_IF_ERROR(prefix);
  if (prefix->empty()) return CtlUsageError("an empty prefix would delete everything");
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  ItemTally tally(console, arguments.Has(CtlOption::kVerbose));

  const Result<std::optional<uint64_t>> deleted = AskToDeletePrefix(*link, *prefix);
  LARDER_RETURN_IF_ERROR(deleted);
  Status status;
  if (deleted->has_value()) {
    tally.Count(ItemOutcome::kDone, **deleted);
  } else {
    Result<KeySpool> keys = KeySpool::Collect(*link, *prefix, console);
    LARDER_RETURN_IF_ERROR(keys);
    console.StartProgress("deleting", keys->size());
    status = DeleteEach(*link, *keys, tally);
  }
  LARDER_RETURN_IF_ERROR(tally.Report("deleted", status));
  if (tally[ItemOutcome::kDone] == 0) SuggestEscaped(arguments, *prefix, console);
  return {};
}

}  // namespace larder

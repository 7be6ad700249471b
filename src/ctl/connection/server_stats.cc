#include "ctl/connection/server_stats.h"

#include <fmt/format.h>

#include <utility>

#include "ctl/cli/exit_status.h"
#include "ctl/connection/binary_exchange.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

Result<std::optional<StatList>> AskForStatsInBinary(ServerLink& link, std::string_view group) {
  QueueBinaryRequest(link, BinaryOpcode::kStat, group);
  StatList stats;
  while (true) {
    Result<BinaryResponse> response = ReadBinaryResponse(link);
    LARDER_RETURN_IF_ERROR(response);
    if (!response->ok) return std::optional<StatList>();
    if (response->key.empty()) return std::optional(std::move(stats));
    stats.Add(std::move(response->key), response->value);
  }
}

}  // namespace

Result<std::string> AskForVersion(ServerLink& link) {
  if (link.is_binary()) {
    QueueBinaryRequest(link, BinaryOpcode::kVersion);
    const Result<BinaryResponse> response = ReadBinaryResponse(link);
    LARDER_RETURN_IF_ERROR(response);
    if (!response->ok) return link.Unexpected(response->value);
    return response->value;
  }
  const Result<std::string_view> reply = link.Ask("version");
  LARDER_RETURN_IF_ERROR(reply);
  std::string_view version = *reply;
  if (TakeReplyWord(version) != "VERSION") return link.Unexpected(*reply);
  return std::string(version);
}

Result<std::optional<StatList>> AskForStats(ServerLink& link, std::string_view group) {
  if (link.is_binary()) return AskForStatsInBinary(link, group);
  link.QueueLine(group.empty() ? "stats" : fmt::format("stats {}", group));
  StatList stats;
  while (true) {
    const Result<std::string_view> line = link.ReadLine();
    LARDER_RETURN_IF_ERROR(line);
    std::string_view rest = *line;
    const std::string_view word = TakeReplyWord(rest);
    if (word == "END" || word == "RESET") return std::optional(std::move(stats));
    if (word == "ERROR" || word == "CLIENT_ERROR") return std::optional<StatList>();
    if (word != "STAT") return link.Unexpected(*line);
    std::string name(TakeReplyWord(rest));
    stats.Add(std::move(name), rest);
  }
}

Result<StatList> RequireStats(ServerLink& link, std::string_view group) {
  Result<std::optional<StatList>> stats = AskForStats(link, group);
  LARDER_RETURN_IF_ERROR(stats);
  if (stats->has_value()) return std::move(**stats);
  return Error{fmt::format("{}: the server does not offer \"stats {}\"", link.name(), group),
               kExitRefused};
}

double StatAsNumber(const StatList& stats, std::string_view name) {
  const std::string* value = stats.Find(name);
  return value != nullptr ? ParseReal(*value).value_or(0) : 0;
}

}  // namespace larder

#include "ctl/connection/server_stats.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ctl/cli/exit_status.h"
#include "ctl/connection/binary_exchange.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

bool IsDigits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

bool IsJsonNumber(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::string_view whole = text.substr(0, text.find('.'));
  if (!IsDigits(whole) || (whole.size() > 1 && whole.front() == '0')) return false;
  return whole.size() == text.size() || IsDigits(text.substr(whole.size() + 1));
}

// Each byte becomes the character of the same number, so any bytes give valid, plain ASCII JSON.
std::string JsonString(std::string_view bytes) {
  std::string json = "\"";
  for (const char c : bytes) {
    if (c < ' ' || c > '~') {
      json += fmt::format("\\u{:04x}", static_cast<uint8_t>(c));
    } else {
      if (c == '"' || c == '\\') json += '\\';
      json += c;
    }
  }
  return json + '"';
}

Result<std::optional<StatList>> AskForStatsInBinary(ServerLink& link, std::string_view group) {
  QueueBinaryQuestion(link, BinaryQuestion::kStat, group);
  StatList stats;
  while (true) {
    Result<BinaryAnswer> answer = ReadBinaryAnswer(link);
    LARDER_RETURN_IF_ERROR(answer);
    if (!answer->ok) return std::optional<StatList>();
    if (answer->key.empty()) return std::optional(std::move(stats));
    stats.Add(std::move(answer->key), answer->value);
  }
}

}  // namespace

Result<std::string> AskForVersion(ServerLink& link) {
  if (link.is_binary()) {
    QueueBinaryQuestion(link, BinaryQuestion::kVersion);
    const Result<BinaryAnswer> answer = ReadBinaryAnswer(link);
    LARDER_RETURN_IF_ERROR(answer);
    if (!answer->ok) return link.Unexpected(answer->value);
    return answer->value;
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

std::string StatsAsText(const StatList& stats) {
  size_t width = 0;
  for (const Stat& stat : stats) width = std::max(width, stat.name.size());
  std::string text;
  for (const Stat& stat : stats) {
    text += fmt::format("{:<{}} {}\n", Printable(stat.name), width, Printable(stat.value));
  }
  return text;
}

std::string StatsAsJson(const StatList& stats) {
  std::string json = "{";
  for (const Stat& stat : stats) {
    const bool is_text = stat.name.ends_with(":key") || stat.name.ends_with("version");
    json += fmt::format("{}\n  {}: {}", json.size() > 1 ? "," : "", JsonString(stat.name),
                        !is_text && IsJsonNumber(stat.value) ? stat.value : JsonString(stat.value));
  }
  return json + "\n}\n";
}

}  // namespace larder

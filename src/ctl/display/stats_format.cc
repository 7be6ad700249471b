#include "ctl/display/stats_format.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "larder/base/escape.h"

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

}  // namespace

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

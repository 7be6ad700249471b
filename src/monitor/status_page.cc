#include "monitor/status_page.h"

#include <fmt/format.h>

#include <array>
#include <cstdint>
#include <string_view>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/readable.h"
#include "monitor/page_files.h"

namespace larder {
namespace {

constexpr std::array<std::string_view, 9> kStatusGroups = {
    "", "items", "slabs", "departures", "memory", "compression", "latency", "sizing", "hotkeys"};

// In Latin-1, any bytes are valid.
enum class Encoding : uint8_t { kLatin1, kUtf8 };

std::string JsonString(std::string_view bytes, Encoding encoding = Encoding::kLatin1) {
  constexpr std::string_view kSpecial = "\"\\<>&";
  std::string text = "\"";
  for (const char byte : bytes) {
    const bool is_plain =
        byte >= ' ' && byte <= '~' && kSpecial.find(byte) == std::string_view::npos;
    if (is_plain || (encoding == Encoding::kUtf8 && static_cast<uint8_t>(byte) >= 0x80)) {
      text += byte;
    } else {
      text += fmt::format("\\u{:04x}", static_cast<uint8_t>(byte));
    }
  }
  return text + '"';
}

// `members` is the inside of a JSON object.
void AddMember(std::string& members, std::string_view name, std::string_view json_value) {
  members += fmt::format("{}{}:{}", members.empty() ? "" : ",", JsonString(name), json_value);
}

// The hot keys as larderctl shows them, under the names that they have in `stats hotkeys`.
std::string ReadableKeysJson(const StatList& hot_keys) {
  std::string members;
  for (const Stat& stat : hot_keys) {
    if (!stat.name.ends_with(":key")) continue;
    const std::string key = UriDecode(stat.value).value_or(stat.value);
    AddMember(members, stat.name, JsonString(Readable(key), Encoding::kUtf8));
  }
  return '{' + members + '}';
}

std::string HashSource(std::string_view sha256_hex) {
  std::string digest;
  for (size_t i = 0; i < sha256_hex.size(); i += 2) {
    digest += static_cast<char>(ParseInteger<uint8_t>(sha256_hex.substr(i, 2), 16).value_or(0));
  }
  return fmt::format("'sha256-{}'", Base64Encode(digest));
}

}  // namespace

std::string RenderStatusJson(MonitorSource& source, KeyDisplay keys) {
  std::string groups;
  for (const std::string_view group : kStatusGroups) {
    if (group == "hotkeys" && keys == KeyDisplay::kHidden) continue;
    const StatList stats = source.Stats(group);
    std::string members;
    for (const Stat& stat : stats) AddMember(members, stat.name, JsonString(stat.value));
    AddMember(groups, group.empty() ? "general" : group, '{' + members + '}');
    if (group == "hotkeys") AddMember(groups, "readable_keys", ReadableKeysJson(stats));
  }
  return '{' + groups + '}';
}

std::string RenderStatusPage(MonitorSource& source, KeyDisplay keys) {
  const PageFiles files = EmbeddedPageFiles();
  return fmt::format("{}{}{}", files.before_status, RenderStatusJson(source, keys),
                     files.after_status);
}

std::string ContentSecurityPolicy() {
  const PageFiles files = EmbeddedPageFiles();
  return fmt::format(
      "default-src 'none'; script-src {}; style-src {}; connect-src 'self'; img-src data:; "
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
      "require-trusted-types-for 'script'",
      HashSource(files.script_sha256), HashSource(files.style_sha256));
}

}  // namespace larder

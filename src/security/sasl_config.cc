#include "security/sasl_config.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <sstream>
#include <utility>
#include <vector>

#include "larder/base/ascii.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/text_file.h"

namespace larder {
namespace {

// A line that was pasted from a web page may have no-break spaces.
std::string_view Trim(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  text = TrimBlanks(text);
  while (text.starts_with(kNoBreakSpace)) text = TrimBlanks(text.substr(kNoBreakSpace.size()));
  while (text.ends_with(kNoBreakSpace))
    text = TrimBlanks(text.substr(0, text.size() - kNoBreakSpace.size()));
  return text;
}

}  // namespace

Result<SaslConfig> SaslConfig::Parse(std::string_view bytes) {
  constexpr std::string_view kNameCharacters = "abcdefghijklmnopqrstuvwxyz0123456789-_";
  const Result<std::vector<std::string>> lines = DecodeTextLines(bytes);
  LARDER_RETURN_IF_ERROR(lines);
  SaslConfig config;
  for (size_t i = 0; i < lines->size(); ++i) {
    const std::string_view line = Trim((*lines)[i]);
    if (line.empty() || line.starts_with('#')) continue;
    const size_t colon = std::min(line.find(':'), line.size() - 1);
    const std::string name = AsciiLowerCase(Trim(line.substr(0, colon)));
    const std::string_view value = Trim(line.substr(colon + 1));
    if (name.empty() || value.empty() ||
        name.find_first_not_of(kNameCharacters) != std::string::npos) {
      return Error{fmt::format("line {}: write name: value, as in mech_list: plain", i + 1)};
    }
    config.options_.emplace(name, value);
  }
  return config;
}

Result<std::optional<SaslConfig>> SaslConfig::Read(const std::string& path) {
  if (access(path.c_str(), F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR)) {
    return std::optional<SaslConfig>();
  }
  const Result<std::string> bytes = ReadWholeFile(path, kMiB);
  LARDER_RETURN_IF_ERROR(bytes);
  Result<SaslConfig> config = Parse(*bytes);
  if (!config.ok()) return Error{fmt::format("{}: {}", Printable(path), config.error().message)};
  return std::optional(std::move(*config));
}

const std::string* SaslConfig::Find(std::string_view name) const {
  const auto found = options_.find(name);
  return found == options_.end() ? nullptr : &found->second;
}

bool SaslConfig::AllowsAnonymous() const {
  const std::string* const list = Find("mech_list");
  std::istringstream names(list == nullptr ? "" : AsciiLowerCase(*list));
  for (std::string name; names >> name;) {
    if (name == "anonymous") return true;
  }
  return false;
}

}  // namespace larder

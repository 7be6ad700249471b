#include "config/sysconfig.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <utility>

#include "config/shell_words.h"
#include "config/words.h"

namespace larder {

std::optional<SysconfigLine> ReadSysconfigLine(std::string_view line) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kVariables = {
      {{"PORT", "-p"}, {"USER", "-u"}, {"CACHESIZE", "-m"}, {"MAXCONN", "-c"}, {"OPTIONS", ""}}};
  constexpr std::string_view kExport = "export ";
  line = TrimBlanks(line);
  if (line.starts_with(kExport)) line.remove_prefix(kExport.size());
  const size_t equals = line.find('=');
  if (equals == std::string_view::npos) return std::nullopt;
  for (const auto& [variable, flag] : kVariables) {
    if (TrimBlanks(line.substr(0, equals)) == variable) {
      return SysconfigLine{flag, line.substr(equals + 1)};
    }
  }
  return std::nullopt;
}

bool IsUnfinished(const SysconfigLine& line) {
  const Result<std::vector<std::string>> words = SplitShellWords(line.value, Comments::kAllowed);
  return !words.ok() || (!words->empty() && words->back().ends_with('\\'));
}

Result<std::vector<std::string>> SysconfigArguments(const SysconfigLine& line) {
  const Result<std::vector<std::string>> words = SplitShellWords(line.value, Comments::kAllowed);
  LARDER_RETURN_IF_ERROR(words);
  const std::string value = fmt::format("{}", fmt::join(*words, " "));
  if (!line.flag.empty()) return std::vector{std::string(line.flag), value};
  // The old init script expanded these, and what they stand for could be any flag.
  if (value.find_first_of("$`") != std::string::npos) {
    return Error{"OPTIONS uses a variable or a command, which larder does not expand"};
  }
  return SplitShellWords(value, Comments::kNone);
}

}  // namespace larder

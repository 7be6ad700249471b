#include "config/config_file.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "config/command_line.h"
#include "config/ignored_words.h"
#include "config/shell_words.h"
#include "config/sysconfig.h"
#include "config/words.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/text_file.h"

namespace larder {
namespace {

using ConfigWords = std::vector<std::string>;

// "--Memory_Limit=64" becomes "--memory-limit=64".
void NormalizeLongFlag(std::string& word) {
  const size_t end = std::min(word.find('='), word.size());
  std::string name = OptionId(word.substr(0, end));
  std::ranges::replace(name, '_', '-');
  word.replace(0, end, name);
}

// Makes "-m = 2 GB" the two arguments that getopt expects: a value runs up to the next flag.
ConfigWords GroupFlagArguments(const ConfigWords& words) {
  ConfigWords arguments;
  bool after_flag = false;
  for (const std::string& word : words) {
    const bool is_flag = word.starts_with('-');
    if (after_flag && word == "=" && &word != &words.back()) continue;
    if (is_flag || after_flag) {
      arguments.push_back(word);
    } else {
      arguments.back() += ' ' + word;
    }
    if (word.starts_with("--")) NormalizeLongFlag(arguments.back());
    after_flag = is_flag;
  }
  return arguments;
}

Error OnlyOnTheCommandLine(std::string_view name) {
  return {fmt::format("--{} works only on the command line", name)};
}

Result<ParsedFlags> ParseFlagsInFile(ConfigWords arguments) {
  Result<ParsedFlags> flags = ParseFlags(std::move(arguments));
  LARDER_RETURN_IF_ERROR(flags);
  if (flags->report != nullptr) return OnlyOnTheCommandLine(flags->report->name);
  if (!flags->config_files.empty()) return OnlyOnTheCommandLine("config");
  return flags;
}

Result<ParsedFlags> ParseFlagLine(const ConfigWords& words) {
  Result<ParsedFlags> flags = ParseFlagsInFile(GroupFlagArguments(words));
  if (!flags.ok() || flags->stray_words.empty()) return flags;
  return Error{fmt::format("{} belongs to no flag; a comment starts with #",
                           QuotedForMessage(flags->stray_words.front()))};
}

Result<ParsedFlags> ParseSysconfigLine(const SysconfigLine& line) {
  ConfigWords arguments;
  LARDER_ASSIGN_OR_RETURN(arguments, SysconfigArguments(line));
  Result<ParsedFlags> flags = ParseFlagsInFile(std::move(arguments));
  LARDER_RETURN_IF_ERROR(flags);
  LARDER_RETURN_IF_ERROR(JudgeStrayWords(
      flags->stray_words, [](const std::string& /*path*/) { return false; }, flags->warnings));
  return flags;
}

// "name = value", "name: value", "name value" or "name".
Status ParseNamedLine(const ConfigWords& words, OptionAssignments& out) {
  const std::string joined = fmt::format("{}", fmt::join(words, " "));
  const std::string_view line = joined;
  const std::string_view name = line.substr(0, line.find_first_of("=: "));
  std::string_view value = line.substr(name.size());
  if (OptionId(name) == "config") return OnlyOnTheCommandLine("config");
  if (value.empty()) return AssignOptionByName(name, std::nullopt, out);
  value.remove_prefix(value.starts_with(" =") ? 2 : 1);
  return AssignOptionByName(name, value, out);
}

Result<ParsedFlags> ParseConfigLine(const std::string& line) {
  ConfigWords words;
  LARDER_ASSIGN_OR_RETURN(words, SplitShellWords(line, Comments::kAllowed));
  ParsedFlags named;
  if (words.empty()) return named;
  LARDER_RETURN_IF_ERROR(RefuseTypographicDash(words.front()));
  if (words.front().starts_with('-')) return ParseFlagLine(words);
  LARDER_RETURN_IF_ERROR(ParseNamedLine(words, named.assignments));
  return named;
}

// Removes a line from the front of `lines`, along with those in which a shell variable goes on.
std::string TakeLogicalLine(std::span<const std::string>& lines) {
  constexpr int kMostJoined = 100;
  std::string line;
  for (int joined = 0; joined < kMostJoined && !lines.empty(); ++joined) {
    line += WithPlainPunctuation(lines.front());
    lines = lines.subspan(1);
    const std::optional<SysconfigLine> sysconfig = ReadSysconfigLine(line);
    if (!sysconfig || !IsUnfinished(*sysconfig)) break;
    if (line.ends_with('\\')) {
      line.pop_back();
    } else {
      line += ' ';
    }
  }
  return line;
}

}  // namespace

Result<OptionAssignments> ParseConfigText(std::string_view bytes,
                                          std::vector<std::string>& warnings) {
  const Result<std::vector<std::string>> lines = DecodeTextLines(bytes);
  LARDER_RETURN_IF_ERROR(lines);
  OptionAssignments assignments;
  // Only the last OPTIONS counts. It ends the command line, and so overrules the other variables.
  OptionAssignments from_options;
  for (std::span<const std::string> rest = *lines; !rest.empty();) {
    const std::string origin = fmt::format("line {}", lines->size() - rest.size() + 1);
    const std::string line = TakeLogicalLine(rest);
    const std::optional<SysconfigLine> sysconfig = ReadSysconfigLine(line);
    const Result<ParsedFlags> parsed =
        sysconfig ? ParseSysconfigLine(*sysconfig) : ParseConfigLine(line);
    if (!parsed.ok()) return ErrorFrom(origin, parsed.error());
    for (const std::string& warning : parsed->warnings) {
      warnings.push_back(fmt::format("{}: {}", origin, warning));
    }
    if (sysconfig && sysconfig->flag.empty()) {
      from_options = parsed->assignments;
    } else {
      assignments.insert(assignments.end(), parsed->assignments.begin(), parsed->assignments.end());
    }
  }
  assignments.insert(assignments.end(), from_options.begin(), from_options.end());
  return assignments;
}

Result<OptionAssignments> ReadConfigFile(const std::string& path,
                                         std::vector<std::string>& warnings) {
  const Result<std::string> bytes = ReadWholeFile(path, kMiB);
  LARDER_RETURN_IF_ERROR(bytes);
  std::vector<std::string> by_line;
  Result<OptionAssignments> assignments = ParseConfigText(*bytes, by_line);
  if (!assignments.ok()) return ErrorFrom(Printable(path), assignments.error());
  for (const std::string& warning : by_line) warnings.push_back(Printable(path) + ": " + warning);
  return assignments;
}

std::string QuoteConfigValue(std::string_view value) {
  const std::string printable = Printable(value);
  if (printable.find_first_of(" #'\"\\") == std::string::npos) return std::string(value);
  std::string quoted = "\"";
  for (const char c : printable) {
    if (c == '"') quoted += '\\';
    quoted += c;
  }
  return quoted + '"';
}

}  // namespace larder

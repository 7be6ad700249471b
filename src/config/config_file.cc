#include "config/config_file.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "config/command_line.h"
#include "config/words.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/text_file.h"

namespace larder {
namespace {

using ConfigWords = std::vector<std::string>;

// Lines get pasted from web pages and word processors, which put these in place of ASCII.
std::string WithPlainPunctuation(std::string line) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kLookalikes = {
      {{"\u00A0", " "}, {"\u200B", ""}, {"\u201C", "\""}, {"\u201D", "\""}}};
  for (const auto& [lookalike, plain] : kLookalikes) {
    for (size_t at = 0; (at = line.find(lookalike, at)) != std::string::npos;) {
      line.replace(at, lookalike.size(), plain);
    }
  }
  return line;
}

// Removes one character from the front of text in double quotes, where \\, \" and \xNN are escapes.
char TakeEscapedCharacter(std::string_view& text) {
  if (text.starts_with("\\x") && text.size() >= 4) {
    if (const uint8_t byte = ParseInteger<uint8_t>(text.substr(2, 2), 16).value_or(0); byte != 0) {
      text.remove_prefix(4);
      return static_cast<char>(byte);
    }
  }
  if (text.starts_with("\\\\") || text.starts_with("\\\"")) text.remove_prefix(1);
  const char c = text.front();
  text.remove_prefix(1);
  return c;
}

// Removes a word from the front of `text`, and returns it without its quotes.
Result<std::string> TakeConfigWord(std::string_view& text) {
  std::string word;
  char quote = '\0';
  while (!text.empty() && (quote != '\0' || kBlanks.find(text.front()) == std::string_view::npos)) {
    const char c = text.front();
    if (quote == '"' && c != '"') {
      word += TakeEscapedCharacter(text);
      continue;
    }
    text.remove_prefix(1);
    if (quote == '\0' && (c == '"' || c == '\'')) {
      quote = c;
    } else if (c == quote) {
      quote = '\0';
    } else {
      word += c;
    }
  }
  if (quote != '\0') return Error{fmt::format("the quote {} is not closed", quote)};
  return word;
}

// Splits as a shell does, up to a comment.
Result<ConfigWords> SplitConfigWords(std::string_view line) {
  ConfigWords words;
  for (line = TrimBlanks(line); !line.empty(); line = TrimBlanks(line)) {
    if (line.starts_with('#') || (words.empty() && line.starts_with(';'))) break;
    Result<std::string> word = TakeConfigWord(line);
    LARDER_RETURN_IF_ERROR(word);
    words.push_back(std::move(*word));
  }
  return words;
}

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

Status ParseFlagLine(const ConfigWords& words, OptionAssignments& out) {
  const Result<ParsedFlags> flags = ParseFlags(GroupFlagArguments(words));
  LARDER_RETURN_IF_ERROR(flags);
  if (flags->report != nullptr) return OnlyOnTheCommandLine(flags->report->name);
  if (!flags->config_files.empty()) return OnlyOnTheCommandLine("config");
  if (!flags->stray_words.empty()) {
    return Error{fmt::format("{} belongs to no flag; a comment starts with #",
                             QuotedForMessage(flags->stray_words.front()))};
  }
  out.insert(out.end(), flags->assignments.begin(), flags->assignments.end());
  return {};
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

Status ParseConfigLine(const std::string& line, OptionAssignments& out) {
  const Result<ConfigWords> words = SplitConfigWords(WithPlainPunctuation(line));
  LARDER_RETURN_IF_ERROR(words);
  if (words->empty()) return {};
  return words->front().starts_with('-') ? ParseFlagLine(*words, out) : ParseNamedLine(*words, out);
}

}  // namespace

Result<OptionAssignments> ParseConfigText(std::string_view bytes) {
  const Result<std::vector<std::string>> lines = DecodeTextLines(bytes);
  LARDER_RETURN_IF_ERROR(lines);
  OptionAssignments assignments;
  for (size_t i = 0; i < lines->size(); ++i) {
    const Status status = ParseConfigLine((*lines)[i], assignments);
    if (!status.ok()) return ErrorFrom(fmt::format("line {}", i + 1), status.error());
  }
  return assignments;
}

Result<OptionAssignments> ReadConfigFile(const std::string& path) {
  const Result<std::string> bytes = ReadWholeFile(path, kMiB);
  LARDER_RETURN_IF_ERROR(bytes);
  Result<OptionAssignments> assignments = ParseConfigText(*bytes);
  if (!assignments.ok()) return ErrorFrom(Printable(path), assignments.error());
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

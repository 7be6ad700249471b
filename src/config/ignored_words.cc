#include "config/ignored_words.h"

#include <fmt/format.h>
#include <sysexits.h>

#include <algorithm>
#include <array>
#include <optional>

#include "config/option_spec.h"
#include "config/words.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

// Hyphens, dashes and minus signs in UTF-8, and then the two dashes of Windows-1252.
constexpr std::array<std::string_view, 12> kTypographicDashes = {
    "\u00AD", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014",
    "\u2015", "\u2212", "\uFE63", "\uFF0D", "\x96",   "\x97"};

// Without any one of these, the server would admit more clients, or allow them more.
constexpr std::array<std::string_view, 10> kRestrictingOptions = {
    "listen",          "unix_socket",       "auth_file",       "enable_sasl",   "enable_ssl",
    "ssl_verify_mode", "disable_flush_all", "disable_dumping", "disable_watch", "drop_privileges"};

bool Restricts(const OptionSpec* option) {
  return option != nullptr && std::ranges::count(kRestrictingOptions, option->id) > 0;
}

std::string_view BeforeValue(std::string_view word) { return word.substr(0, word.find('=')); }

std::string_view WithoutDashes(std::string_view word) {
  while (true) {
    word.remove_prefix(std::min(word.find_first_not_of('-'), word.size()));
    const auto* const dash = std::ranges::find_if(
        kTypographicDashes, [word](std::string_view each) { return word.starts_with(each); });
    if (dash == kTypographicDashes.end()) return word;
    word.remove_prefix(dash->size());
  }
}

bool IsLongName(std::string_view name) { return name == "config" || FindOption(name) != nullptr; }

// `letters` are short flags, as in -vvY or -l127.0.0.1.
const OptionSpec* RestrictingShortFlag(std::string_view letters) {
  for (const char letter : letters) {
    const auto option = std::ranges::find(OptionTable(), letter, &OptionSpec::spelling);
    if (option == OptionTable().end() || !option->has_letter()) break;
    if (Restricts(&*option)) return &*option;
    if (option->form.bare.empty()) break;  // The rest is its value.
  }
  return nullptr;
}

// The label of the restriction that `word` spells: as a flag, as a member of -o or as a variable.
std::optional<std::string> RestrictionIn(std::string_view word) {
  const bool is_flag = word.starts_with('-');
  const bool has_value = word.find('=') != std::string_view::npos;
  std::string_view name = BeforeValue(WithoutDashes(word));
  if (name.starts_with(kVariablePrefix)) name.remove_prefix(kVariablePrefix.size());
  if (OptionId(name) == "config" && (is_flag || has_value)) return "--config";
  const OptionSpec* option = FindOption(name);
  if (option == nullptr && is_flag && !word.starts_with("--")) {
    option = name.starts_with('o') ? FindOption(name.substr(1)) : RestrictingShortFlag(name);
  }
  if (!Restricts(option)) return std::nullopt;
  // Alone, a word such as "listen" may be anything.
  if (!is_flag && !has_value && option->form.bare.empty()) return std::nullopt;
  return option->Label();
}

bool IsNamedLikeConfigFile(std::string_view path) {
  for (const std::string_view ending : {".conf", ".cfg", ".cnf", ".ini", "/sysconfig/memcached"}) {
    if (path.ends_with(ending)) return true;
  }
  return false;
}

}  // namespace

Status RefuseTypographicDash(std::string_view word) {
  const std::string_view flag = WithoutDashes(word);
  const std::string_view dashes = word.substr(0, word.size() - flag.size());
  const std::string initial = AsciiLowerCase(flag.substr(0, 1));
  if (dashes.find_first_not_of('-') == std::string_view::npos || initial < "a" || initial > "z") {
    return {};
  }
  const std::string meant = fmt::format("{}{}", IsLongName(BeforeValue(flag)) ? "--" : "-", flag);
  return Error{
      fmt::format("{} starts with a typographic dash instead of a hyphen; did you mean {}?",
                  QuotedForMessage(word), QuotedForMessage(meant)),
      EX_USAGE};
}

Status RefuseLostSettings(std::string_view text) {
  const std::string plain = WithPlainPunctuation(std::string(text));
  for (const std::string_view word : SplitList(plain, " \t\r\n,'\"\\")) {
    LARDER_RETURN_IF_ERROR(RefuseTypographicDash(word));
    if (const std::optional<std::string> label = RestrictionIn(word)) {
      return Error{fmt::format("{} is not read as {} where it stands, which could leave the server "
                               "open; did you mean to give that as a flag of its own?",
                               QuotedForMessage(text), *label),
                   EX_USAGE};
    }
  }
  return {};
}

Status JudgeStrayWords(const std::vector<std::string>& words,
                       FunctionRef<bool(const std::string&)> is_config_file,
                       std::vector<std::string>& warnings) {
  // Where no shell has read the line, as in a systemd unit, a comment arrives as words.
  bool in_comment = false;
  for (const std::string& word : words) {
    if (TrimBlanks(word).empty()) continue;  // Templates leave these behind.
    in_comment = in_comment || word.starts_with('#');
    if (!in_comment) {
      LARDER_RETURN_IF_ERROR(RefuseLostSettings(word));
      if (IsNamedLikeConfigFile(word) || is_config_file(word)) {
        return Error{fmt::format("{} belongs to no flag; did you mean --config {}?",
                                 QuotedForMessage(word), Printable(word)),
                     EX_USAGE};
      }
    }
    warnings.push_back("ignoring " + QuotedForMessage(word) + ", which is no option");
  }
  return {};
}

}  // namespace larder

#include "config/value_syntax.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sysexits.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "config/listen_list.h"
#include "config/words.h"
#include "larder/base/numbers.h"
#include "larder/config/flash_file_spec.h"

namespace larder::option_syntax {
namespace {

// Each stands for 1024 of the one before.
constexpr std::string_view kSizeLetters = "bkmgt";

template <typename Value>
std::string Plainly(const Value& value) {
  return fmt::format("{}", value);
}

// "a, b or c".
std::string Alternatives(const std::vector<std::string>& words) {
  return fmt::format("{} or {}", fmt::join(words.begin(), words.end() - 1, ", "), words.back());
}

std::optional<bool> ParseSwitch(std::string_view text) {
  constexpr std::array<std::string_view, 8> kOffThenOn = {"no",    "yes",  "off", "on",
                                                          "false", "true", "0",   "1"};
  const auto* const found = std::ranges::find(kOffThenOn, AsciiLowerCase(text));
  if (found == kOffThenOn.end()) return std::nullopt;
  return (found - kOffThenOn.begin()) % 2 == 1;
}

// The bytes that "k", "kb", "kib" and their like stand for.
std::optional<size_t> ParseSizeSuffix(std::string_view suffix) {
  const size_t power = kSizeLetters.find(suffix.front());
  const std::string_view rest = suffix.substr(1);
  if (power == std::string_view::npos) return std::nullopt;
  if (!rest.empty() && (power == 0 || (rest != "b" && rest != "ib" && rest != "i"))) {
    return std::nullopt;
  }
  return size_t{1} << (10 * power);
}

// A double holds every size that an option allows exactly, and cannot wrap.
std::optional<double> ParseBytes(std::string_view text, size_t unit) {
  const size_t number_end = std::min(text.find_first_not_of("+.0123456789"), text.size());
  const std::optional<double> number = ParseReal(text.substr(0, number_end));
  const std::string suffix = AsciiLowerCase(TrimBlanks(text.substr(number_end)));
  if (!number) return std::nullopt;
  // Templates compute such values as -m 409.6, which memcached reads as 409.
  if (suffix.empty()) return std::floor(*number) * static_cast<double>(unit);
  const std::optional<size_t> factor = ParseSizeSuffix(suffix);
  if (!factor) return std::nullopt;
  return std::floor(*number * static_cast<double>(*factor));
}

std::string WithLargestSuffix(size_t bytes) {
  if (bytes == 0) return "0";
  size_t power = 0;
  for (; bytes % kKiB == 0 && power + 1 < kSizeLetters.size(); ++power) bytes /= kKiB;
  return fmt::format("{}{}", bytes, kSizeLetters[power]);
}

std::optional<std::vector<size_t>> ParseRisingSizes(std::string_view text) {
  constexpr size_t kMostSizes = 62;  // slab_chunk_max makes the last class.
  constexpr size_t kLeastStep = 8;
  std::vector<size_t> sizes;
  for (const std::string_view piece : SplitList(text, "-")) {
    const std::optional<uint32_t> size = ParseInteger<uint32_t>(piece);
    if (!size || (!sizes.empty() && *size < sizes.back() + kLeastStep)) return std::nullopt;
    sizes.push_back(*size);
  }
  if (text.starts_with('-') || sizes.empty() || sizes.size() > kMostSizes) return std::nullopt;
  return sizes;
}

template <typename Value, typename Predicate>
std::optional<Value> KeepIf(std::optional<Value> value, Predicate is_allowed) {
  return value && is_allowed(*value) ? value : std::nullopt;
}

template <typename Predicate>
ValueSyntax<double> Real(std::string allowed, Predicate is_allowed) {
  return {{"NUM", std::move(allowed)},
          [=](std::string_view text) { return KeepIf(ParseReal(text), is_allowed); },
          Plainly<double>};
}

template <typename Predicate>
ValueSyntax<std::string> CheckedText(ValueForm form, Predicate is_allowed) {
  return {std::move(form),
          [=](std::string_view text) { return KeepIf<std::string>(std::string(text), is_allowed); },
          Plainly<std::string>};
}

ValueSyntax<int64_t> NamedNumbers(const std::vector<std::string_view>& names, int64_t first,
                                  bool takes_numbers) {
  std::vector<std::string> shown;
  shown.reserve(names.size());
  for (int64_t number = first; const std::string_view name : names) {
    shown.push_back(takes_numbers ? fmt::format("{} ({})", name, number++) : std::string(name));
  }
  const auto parse = [=](std::string_view text) -> std::optional<int64_t> {
    for (int64_t number = first; const std::string_view name : names) {
      if (AsciiLowerCase(text) == name || (takes_numbers && text == Plainly(number))) return number;
      ++number;
    }
    return std::nullopt;
  };
  return {{"NAME", Alternatives(shown)}, parse, [=](int64_t number) {
            return std::string(names[number - first]);
          }};
}

}  // namespace

ValueSyntax<bool> Switch() {
  return {{.allowed = "yes or no", .bare = "yes", .negated = "no"}, ParseSwitch, [](bool on) {
            return on ? "yes" : "no";
          }};
}

ValueSyntax<int64_t> Level(int max) {
  ValueSyntax<int64_t> syntax = Integer(0, max);
  syntax.form.bare = "1";
  syntax.form.negated = "0";
  return syntax;
}

ValueSyntax<int64_t> Count() {
  ValueSyntax<int64_t> syntax = Integer(0, 1000);
  syntax.form.placeholder = "";
  syntax.form.bare = "1";
  syntax.form.repetition = OptionRepetition::kCounts;
  syntax.parse = [number = syntax.parse](std::string_view text) -> std::optional<int64_t> {
    if (const std::optional<bool> on = ParseSwitch(text)) return *on ? 1 : 0;
    return number(text);
  };
  return syntax;
}

ValueSyntax<int64_t> Integer(int64_t min, int64_t max) {
  return {{"NUM", fmt::format("a whole number from {} to {}", min, max)},
          [=](std::string_view text) {
            return KeepIf(ParseInteger<int64_t>(text),
                          [=](int64_t value) { return value >= min && value <= max; });
          },
          Plainly<int64_t>};
}

ValueSyntax<int64_t> Permissions() {
  return {{"MODE", "an octal number from 0 to 777"},
          [](std::string_view text) {
            return KeepIf(ParseInteger<int64_t>(text, 8),
                          [](int64_t mode) { return mode >= 0 && mode <= 0777; });
          },
          [](int64_t mode) { return fmt::format("{:o}", mode); }};
}

ValueSyntax<double> RealAbove(double floor, double max) {
  const std::string ceiling = std::isinf(max) ? "" : fmt::format(" and up to {}", max);
  return Real(fmt::format("a number above {}{}", floor, ceiling),
              [=](double value) { return value > floor && value <= max; });
}

ValueSyntax<double> RealFrom(double min, double max) {
  return Real(fmt::format("a number from {} to {}", min, max),
              [=](double value) { return value >= min && value <= max; });
}

ValueSyntax<size_t> Size(size_t unit, size_t min, size_t max) {
  return {
      {"SIZE", fmt::format("a size from {} to {}", WithLargestSuffix(min), WithLargestSuffix(max))},
      [=](std::string_view text) -> std::optional<size_t> {
        const std::optional<double> bytes = ParseBytes(text, unit);
        if (!bytes || *bytes < static_cast<double>(min) || *bytes > static_cast<double>(max)) {
          return std::nullopt;
        }
        return static_cast<size_t>(*bytes);
      },
      [=](size_t bytes) {
        return bytes % unit == 0 ? Plainly(bytes / unit) : WithLargestSuffix(bytes);
      }};
}

ValueSyntax<std::vector<size_t>> RisingSizes() {
  return {
      {"LIST", "up to 62 sizes that rise by 8 or more, as in 100-200-400"},
      ParseRisingSizes,
      [](const std::vector<size_t>& sizes) { return fmt::format("{}", fmt::join(sizes, "-")); }};
}

ValueSyntax<int64_t> Choice(const std::vector<std::string_view>& names) {
  return NamedNumbers(names, 0, /*takes_numbers=*/false);
}

ValueSyntax<int64_t> NumberedChoice(int first, const std::vector<std::string_view>& names) {
  return NamedNumbers(names, first, /*takes_numbers=*/true);
}

ValueSyntax<char> Character() {
  // Like memcached, take the first of several.
  return {
      {"CHAR", "a character"},
      [](std::string_view text) { return text.empty() ? std::nullopt : std::optional(text[0]); },
      Plainly<char>};
}

// An empty value is refused: `-Y "$UNSET"` must not start a server that anybody may use.
ValueSyntax<std::string> Text(std::string_view placeholder, std::string allowed) {
  return CheckedText({placeholder, std::move(allowed)},
                     [](std::string_view text) { return !text.empty(); });
}

ValueSyntax<std::string> Path() { return Text("FILE", "a path"); }

ValueSyntax<std::string> HostAndPort() {
  return CheckedText({"HOST:PORT", "an address such as 127.0.0.1:9150"},
                     [](std::string_view text) { return ParseHostAndPort(text).has_value(); });
}

ValueSyntax<std::string> ListenList() {
  return CheckedText(
      {.placeholder = "LIST",
       .allowed = "a list of [notls:|btls:|mtls:][proto[P]:][tag[NAME]:]HOST[:PORT]",
       .repetition = OptionRepetition::kAppends,
       .exit_status = EX_OSERR},
      [](std::string_view text) { return ParseListenList(text, ListenSpec{}).has_value(); });
}

ValueSyntax<std::string> FlashFiles() {
  return CheckedText({.placeholder = "FILE:SIZE",
                      .allowed = "FILE:SIZE[:BUCKET], with a SIZE that ends in m, g, t or p",
                      .repetition = OptionRepetition::kAppends},
                     [](std::string_view text) { return ParseFlashFiles(text).has_value(); });
}

}  // namespace larder::option_syntax

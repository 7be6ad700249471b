#include "ctl/cli/arguments.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "ctl/cli/exit_status.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

struct CtlOptionRow {
  std::string_view name;
  std::string_view value;
  std::string_view help;
};

#define LARDERCTL_OPTION_ROW(id, name, value, help) CtlOptionRow{name, value, help},
constexpr std::array kCtlOptions = {LARDERCTL_OPTIONS(LARDERCTL_OPTION_ROW)};
#undef LARDERCTL_OPTION_ROW

std::string VariableOf(const CtlOptionRow& row) {
  std::string variable = "LARDERCTL_";
  for (const char c : row.name) variable += c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return variable;
}

std::string_view LongForm(std::string_view word) {
  if (word == "-h") return "--help";
  if (word == "-V") return "--version";
  return word;
}

}  // namespace

Error CtlUsageError(std::string message) { return {std::move(message), kExitUsage}; }

Result<CtlArguments> CtlArguments::Parse(std::span<const std::string_view> words,
                                         const Environment& environment) {
  CtlArguments arguments;
  arguments.ReadEnvironment(environment);
  std::vector<std::string>& operands = arguments.operands_;
  while (!words.empty()) {
    if (words.front() == "--") {
      operands.insert(operands.end(), words.begin() + 1, words.end());
      break;
    }
    if (words.front().starts_with('-')) {
      LARDER_RETURN_IF_ERROR(arguments.TakeOption(words));
    } else {
      operands.emplace_back(words.front());
      words = words.subspan(1);
    }
  }
  if (!operands.empty()) {
    arguments.command_ = operands.front();
    operands.erase(operands.begin());
  }
  return arguments;
}

std::string_view CtlArguments::NameOf(CtlOption option) {
  return kCtlOptions[static_cast<size_t>(option)].name;
}

std::string CtlArguments::DescribeOptions() {
  std::string text;
  for (const CtlOptionRow& row : kCtlOptions) {
    text += fmt::format("  {:<25}{}\n", fmt::format("--{} {}", row.name, row.value), row.help);
  }
  return text;
}

Result<Nanoseconds> CtlArguments::GetDuration(CtlOption option, Nanoseconds otherwise) const {
  if (!Has(option)) return otherwise;
  const std::optional<double> seconds = ParseReal(*Get(option));
  if (!seconds || *seconds < 0.001 || *seconds > 86400) {
    return BadValue(option, "from 0.001 to 86400 seconds");
  }
  return std::chrono::round<Nanoseconds>(std::chrono::duration<double>(*seconds));
}

Result<uint64_t> CtlArguments::GetCount(CtlOption option, uint64_t otherwise) const {
  if (!Has(option)) return otherwise;
  const uint64_t count = ParseInteger<uint64_t>(*Get(option)).value_or(0);
  if (count == 0) return BadValue(option, "a whole number above 0");
  return count;
}

void CtlArguments::ReadEnvironment(const Environment& environment) {
  for (size_t i = 0; i < kCtlOptions.size(); ++i) {
    if (kCtlOptions[i].value.empty()) continue;
    const char* value = environment(VariableOf(kCtlOptions[i]).c_str());
    if (value != nullptr && *value != '\0') settings_[i].value = value;
  }
}

Status CtlArguments::TakeOption(std::span<const std::string_view>& words) {
  const std::string_view word = LongForm(words.front());
  words = words.subspan(1);
  const std::string_view flag = word.substr(0, word.find('='));
  const auto* row = std::ranges::find_if(kCtlOptions, [&](const CtlOptionRow& candidate) {
    return flag.starts_with("--") && flag.substr(2) == candidate.name;
  });
  if (row == kCtlOptions.end()) return CtlUsageError("unknown option " + Printable(flag));

  std::string_view value;
  if (flag.size() < word.size()) {
    if (row->value.empty()) return CtlUsageError(fmt::format("{} takes no value", flag));
    value = word.substr(flag.size() + 1);
  } else if (!row->value.empty()) {
    if (words.empty()) return CtlUsageError(fmt::format("{} needs {}", flag, row->value));
    value = words.front();
    words = words.subspan(1);
  }
  settings_[static_cast<size_t>(row - kCtlOptions.begin())] = {std::string(value), true};
  return {};
}

Error CtlArguments::BadValue(CtlOption option, std::string_view expected) const {
  return CtlUsageError(fmt::format("--{} must be {}, not \"{}\"", NameOf(option), expected,
                                   Printable(*Get(option))));
}

}  // namespace larder

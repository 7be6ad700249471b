#include "config/option_spec.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/words.h"

namespace larder {
namespace {

// A misspelt name, or else a part of one, as "memory" is.
const OptionSpec* SuggestOption(std::string_view name) {
  constexpr size_t kShortestPart = 3;
  if (const OptionSpec* nearest = NearestOption(name, (name.size() + 1) / 3)) return nearest;
  if (name.size() < kShortestPart) return nullptr;
  const std::string id = OptionId(name);
  for (const OptionSpec& option : OptionTable()) {
    if (std::string_view(option.id).find(id) != std::string_view::npos) return &option;
  }
  return NearestOption(name, name.size() / 2);
}

}  // namespace

std::string OptionSpec::Name() const {
  std::string name = id;
  if (!is_extended()) std::ranges::replace(name, '_', '-');
  return name;
}

std::string OptionSpec::Label() const {
  if (has_letter()) return fmt::format("-{} (--{})", spelling, Name());
  return (is_extended() ? "-o " : "--") + Name();
}

std::string OptionId(std::string_view name) {
  std::string id = AsciiLowerCase(name);
  std::ranges::replace(id, '-', '_');
  return id;
}

const OptionSpec* FindOption(std::string_view name) {
  const std::string id = OptionId(name);
  for (const OptionSpec& option : OptionTable()) {
    if (id == option.id) return &option;
  }
  return nullptr;
}

const OptionSpec* FindNegatedOption(std::string_view name) {
  constexpr std::string_view kNegation = "no_";
  if (!OptionId(name).starts_with(kNegation)) return nullptr;
  const OptionSpec* option = FindOption(name.substr(kNegation.size()));
  return option != nullptr && !option->form.negated.empty() ? option : nullptr;
}

const OptionSpec* NearestOption(std::string_view name, size_t max_slips) {
  constexpr size_t kLongerThanAnyName = 64;
  const std::string id = OptionId(name.substr(0, kLongerThanAnyName));
  const OptionSpec* nearest = nullptr;
  size_t least = max_slips + 1;
  for (const OptionSpec& option : OptionTable()) {
    const size_t distance = EditDistance(id, option.id);
    if (distance >= least) continue;
    least = distance;
    nearest = &option;
  }
  return nearest;
}

Error UnknownOptionError(std::string_view name, std::string_view written) {
  const std::string id = OptionId(name);
  const std::string quoted = QuotedForMessage(written);
  if (id.starts_with("ext_")) return {quoted + " is not supported: larder has no external storage"};
  if (id.starts_with("proxy_")) return {quoted + " is not supported: larder has no built-in proxy"};
  if (const OptionSpec* meant = SuggestOption(name)) {
    return {fmt::format("unknown option {}; did you mean {}?", quoted, meant->Label())};
  }
  return {fmt::format("unknown option {}; -h lists the options", quoted)};
}

}  // namespace larder

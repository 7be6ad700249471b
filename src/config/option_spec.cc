#include "config/option_spec.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/suggestions.h"
#include "config/words.h"

namespace larder {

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

Error UnknownOptionError(std::string_view name, std::string_view written) {
  const std::string id = OptionId(name);
  const std::string quoted = QuotedForMessage(written);
  if (id.starts_with("proxy_")) return {quoted + " is not supported: larder has no built-in proxy"};
  if (const OptionSpec* meant = SuggestOption(name)) {
    return {fmt::format("unknown option {}; did you mean {}?", quoted, meant->Label())};
  }
  return {fmt::format("unknown option {}; -h lists the options", quoted)};
}

}  // namespace larder

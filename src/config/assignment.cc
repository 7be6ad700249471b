#include "config/assignment.h"

#include <fmt/format.h>

#include "config/words.h"

namespace larder {
namespace {

// `value` says whether the negation holds, as in LARDER_NO_LRU_CRAWLER=1.
Status AssignNegation(const OptionSpec& option, std::optional<std::string_view> value,
                      OptionAssignments& out) {
  const std::string_view text = TrimBlanks(value.value_or("yes"));
  const std::optional<bool> holds = option_syntax::Switch().parse(text);
  if (!holds) {
    return Error{fmt::format("no_{} must be yes or no, not {}", option.id, QuotedForMessage(text))};
  }
  return AssignOption(option, *holds ? option.form.negated : option.form.bare, out);
}

}  // namespace

Status AssignOption(const OptionSpec& option, std::optional<std::string_view> value,
                    OptionAssignments& out) {
  if (!value && !option.form.bare.empty()) {
    out.push_back({&option, std::nullopt});
    return {};
  }
  if (!value)
    return Error{fmt::format("{} needs a value: {}", option.Label(), option.form.allowed)};
  const std::string_view text = TrimBlanks(*value);
  if (Options scratch; !option.parse(text, scratch)) {
    return Error{fmt::format("{} must be {}, not {}", option.Label(), option.form.allowed,
                             QuotedForMessage(text)),
                 option.form.exit_status};
  }
  out.push_back({&option, std::string(text)});
  return {};
}

Status AssignOptionByName(std::string_view name, std::optional<std::string_view> value,
                          OptionAssignments& out) {
  if (const OptionSpec* option = FindOption(name)) return AssignOption(*option, value, out);
  if (const OptionSpec* option = FindNegatedOption(name))
    return AssignNegation(*option, value, out);
  if (OptionId(name) != "extended") return UnknownOptionError(name, name);
  const Result<std::vector<ExtendedItem>> items = SplitExtendedList(value.value_or(""));
  LARDER_RETURN_IF_ERROR(items);
  for (const ExtendedItem& item : *items) {
    LARDER_RETURN_IF_ERROR(AssignOptionByName(item.name, item.value, out));
  }
  return {};
}

Result<std::vector<ExtendedItem>> SplitExtendedList(std::string_view list) {
  std::vector<ExtendedItem> items;
  for (const std::string_view item : SplitList(list, ",")) {
    const size_t equals = item.find('=');
    const std::string_view name = TrimBlanks(item.substr(0, equals));
    const OptionSpec* option = FindOption(name);
    if (option == nullptr) option = FindNegatedOption(name);
    if (option == nullptr || !option->is_extended()) {
      return UnknownOptionError(name, fmt::format("-o {}", name));
    }
    items.push_back({name});
    if (equals != std::string_view::npos) items.back().value = item.substr(equals + 1);
  }
  return items;
}

Error ErrorFrom(std::string_view origin, const Error& error) {
  return {fmt::format("{}: {}", origin, error.message), error.exit_status};
}

}  // namespace larder

// What every source of settings boils down to: a list of options, each with the text of a value.

#ifndef LARDER_CONFIG_ASSIGNMENT_H_
#define LARDER_CONFIG_ASSIGNMENT_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/option_spec.h"
#include "larder/base/result.h"

namespace larder {

// The value has passed the option's syntax.
struct OptionAssignment {
  const OptionSpec* option;
  std::optional<std::string> value;  // None: the option was only named, as -d is.
  // If memcached takes a flag's value for another than larder does: that one, not yet checked.
  std::optional<std::string> memcacheds_reading;
};

using OptionAssignments = std::vector<OptionAssignment>;

// Each of these checks what the user wrote, and adds it to `out`.

Status AssignOption(const OptionSpec& option, std::optional<std::string_view> value,
                    OptionAssignments& out);

// `name` is an option's, a switch's after "no_", or "extended".
Status AssignOptionByName(std::string_view name, std::optional<std::string_view> value,
                          OptionAssignments& out);

// One member of -o's list.
struct ExtendedItem {
  std::string_view name;  // An option's, or a switch's after "no_".
  std::optional<std::string_view> value;
};

// Takes "name,name=value,no_name" apart, and checks the names.
Result<std::vector<ExtendedItem>> SplitExtendedList(std::string_view list);

// `error`, with the file and line or the variable that it is about.
Error ErrorFrom(std::string_view origin, const Error& error);

}  // namespace larder

#endif  // LARDER_CONFIG_ASSIGNMENT_H_

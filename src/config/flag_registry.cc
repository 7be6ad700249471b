#include "config/flag_registry.h"

#include <gflags/gflags.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <set>
#include <string>

#include "larder/base/numbers.h"

namespace larder {
namespace {

// The flags are strings because gflags' own types know no units, octal numbers or named choices.
void RegisterOptionFlags() {
  // gflags keeps pointers to each flag's value and default. A deque never moves them.
  static std::deque<std::string> storage;
  const Options defaults;
  for (const OptionSpec& option : OptionTable()) {
    std::string& initial = storage.emplace_back(option.format(defaults));
    std::string& current = storage.emplace_back(initial);
    const gflags::FlagRegisterer registered(option.id, option.help, __FILE__, &current, &initial);
  }
}

// The flag's text after an assignment that is not the first of its source.
std::string RepeatedFlagText(const OptionAssignment& assignment, const std::string& text) {
  const OptionSpec& option = *assignment.option;
  const std::string before = gflags::GetCommandLineFlagInfoOrDie(option.id).current_value;
  if (option.form.repetition == OptionRepetition::kAppends) return before + ',' + text;
  if (option.form.repetition != OptionRepetition::kCounts || assignment.value) return text;
  Options counted;
  option.parse(before, counted);
  const std::string next =
      std::to_string(ParseInteger<int>(option.format(counted)).value_or(0) + 1);
  return option.parse(next, counted) ? next : before;
}

void SetOptionFlags(const OptionAssignments& source) {
  std::set<const OptionSpec*> seen;
  for (const OptionAssignment& assignment : source) {
    std::string text = assignment.value.value_or(std::string(assignment.option->form.bare));
    if (!seen.insert(assignment.option).second) text = RepeatedFlagText(assignment, text);
    gflags::SetCommandLineOption(assignment.option->id, text.c_str());
  }
}

}  // namespace

Options MergeOptionSources(const std::vector<OptionAssignments>& sources) {
  static std::once_flag registration;
  std::call_once(registration, RegisterOptionFlags);
  const gflags::FlagSaver restore_defaults;
  std::ranges::for_each(sources, SetOptionFlags);

  Options options;
  for (const OptionSpec& option : OptionTable()) {
    const gflags::CommandLineFlagInfo flag = gflags::GetCommandLineFlagInfoOrDie(option.id);
    options.given.*option.given = !flag.is_default && option.parse(flag.current_value, options);
  }
  return options;
}

}  // namespace larder

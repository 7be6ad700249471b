// The rows of the option table as values that a program can walk.

#ifndef LARDER_CONFIG_OPTION_SPEC_H_
#define LARDER_CONFIG_OPTION_SPEC_H_

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "config/value_syntax.h"
#include "larder/base/result.h"
#include "larder/config/options.h"

namespace larder {

// Spellings other than a short flag.
inline constexpr char kLongOnly = '\0';
inline constexpr char kExtended = '\1';

// Before an option's name in capitals, this makes the name of its variable.
inline constexpr std::string_view kVariablePrefix = "LARDER_";

struct OptionSpec {
  std::string_view section;
  const char* id;  // The member of Options, and the flag in gflags.
  char spelling;
  const char* help;
  ValueForm form;
  bool Options::Given::*given;
  // Returns false, and changes nothing, if the text is not allowed.
  std::function<bool(std::string_view, Options&)> parse;
  std::function<std::string(const Options&)> format;
  // Whether its value is other than no, zero or empty.
  std::function<bool(const Options&)> is_on;

  bool is_available() const { return form.missing_library.empty(); }
  bool is_extended() const { return spelling == kExtended; }
  bool has_letter() const { return spelling != kExtended && spelling != kLongOnly; }

  // As memcached writes it: "memory-limit", but "hot_lru_pct".
  std::string Name() const;
  // As a message names it: "-m (--memory-limit)", "--logfile" or "-o hot_lru_pct".
  std::string Label() const;
};

const std::vector<OptionSpec>& OptionTable();

// Names are the same in either letter case, and with hyphens or underscores. This is the form in
// which they are compared, that of OptionSpec::id.
std::string OptionId(std::string_view name);

// Returns null if there is no such option.
const OptionSpec* FindOption(std::string_view name);

// The option that `name` turns off, as "no_lru_crawler" does, or null.
const OptionSpec* FindNegatedOption(std::string_view name);

// Says that `name`, which the user wrote as `written`, is unsupported, or unknown and what may have
// been meant.
Error UnknownOptionError(std::string_view name, std::string_view written);

}  // namespace larder

#endif  // LARDER_CONFIG_OPTION_SPEC_H_

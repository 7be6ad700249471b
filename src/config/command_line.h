// Flags, in all the forms that getopt_long allows.

#ifndef LARDER_CONFIG_COMMAND_LINE_H_
#define LARDER_CONFIG_COMMAND_LINE_H_

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "config/assignment.h"
#include "larder/base/result.h"

namespace larder {

// Flags that steer the reading of options, and are no settings themselves.
struct MetaFlag {
  enum Kind : uint8_t { kHelp, kVersion, kLicense, kCheckConfig, kConfig, kExtendedList };

  Kind kind;
  char letter;  // Or kLongOnly.
  std::string_view name;
  std::string_view placeholder;  // Empty if it takes no value.
  std::string_view help;
};

inline constexpr std::array<MetaFlag, 6> kMetaFlags = {{
    {MetaFlag::kHelp, 'h', "help", "", "Print the options and exit"},
    {MetaFlag::kVersion, 'V', "version", "", "Print the version and exit"},
    {MetaFlag::kLicense, 'i', "license", "", "Print the licence and exit"},
    {MetaFlag::kConfig, kLongOnly, "config", "FILE",
     "Read options from this file; may be repeated"},
    {MetaFlag::kCheckConfig, kLongOnly, "check-config", "",
     "Print the settings in effect, say whether a start would work, and exit"},
    {MetaFlag::kExtendedList, 'o', "extended", "LIST",
     "Any of the options shown with -o, separated by commas; may be repeated"},
}};

struct ParsedFlags {
  OptionAssignments assignments;
  std::vector<std::string> config_files;
  const MetaFlag* report = nullptr;      // What to print instead of serving, if anything.
  std::vector<std::string> stray_words;  // Neither a flag nor a flag's value.
  std::vector<std::string> warnings;
};

// `words` does not include the program's name. Reading stops at -h, -V or -i.
Result<ParsedFlags> ParseFlags(std::vector<std::string> words);

}  // namespace larder

#endif  // LARDER_CONFIG_COMMAND_LINE_H_

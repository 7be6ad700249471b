#include "config/reports.h"

#include <fmt/format.h>

#include "config/config_file.h"
#include "config/words.h"
#include "larder/base/version.h"
#include "license_text.h"

namespace larder {
namespace {

std::string FlagSynopsis(char letter, std::string_view name, std::string_view placeholder) {
  return fmt::format("{}--{}{}{}", letter == kLongOnly ? "" : fmt::format("-{}, ", letter), name,
                     placeholder.empty() ? "" : "=", placeholder);
}

// Two columns, the second wrapped. man/from-help.awk reads this layout.
std::string HelpEntry(std::string_view synopsis, std::string_view description,
                      std::string_view unbroken_end = "") {
  constexpr size_t kIndent = 32;
  constexpr size_t kWidth = 80;
  std::string entry;
  std::string line = fmt::format("  {} ", synopsis);
  bool overlong = line.size() >= kIndent;
  std::vector<std::string_view> words = SplitList(description, " ");
  if (!unbroken_end.empty()) words.push_back(unbroken_end);
  for (const std::string_view word : words) {
    if (overlong || line.size() + 1 + word.size() > kWidth) {
      entry += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
      line.clear();
      overlong = false;
    }
    line = fmt::format("{:{}} {}", line, kIndent - 1, word);
  }
  return entry + line + '\n';
}

std::string OptionHelpEntry(const OptionSpec& option) {
  std::string description = option.help;
  if (option.form.placeholder == "NAME") description += ": " + option.form.allowed;
  const std::string initial = OptionDefault(option);
  const bool is_plain_flag = !option.is_extended() && option.form.placeholder.empty();
  return HelpEntry(OptionSynopsis(option), description,
                   initial.empty() || is_plain_flag ? "" : fmt::format("(default: {})", initial));
}

}  // namespace

std::string VersionReport(std::string_view program) {
  // Scripts that run `memcached -V` or -h take the second word for the version.
  if (program.substr(program.rfind('/') + 1) == "memcached") {
    return fmt::format("memcached {} (larder {})\n", kMemcachedVersion, LarderVersion());
  }
  return fmt::format("larder {} (memcached {})\n", LarderVersion(), kMemcachedVersion);
}

std::string HelpReport(std::string_view program) {
  std::string help =
      VersionReport(program) +
      "Usage: larder [OPTION]...\n"
      "A SIZE may have a unit, as in -m 2g. Any option may also be set in a file,\n"
      "as in \"memory-limit = 2g\", or by a variable, as in LARDER_MEMORY_LIMIT=2g.\n"
      "\nGeneral:\n";
  for (const MetaFlag& flag : kMetaFlags) help += HelpEntry(OptionSynopsis(flag), flag.help);
  std::string_view section;
  for (const OptionSpec& option : OptionTable()) {
    if (!option.is_available()) continue;
    if (option.section != section) help += fmt::format("\n{}:\n", option.section);
    section = option.section;
    help += OptionHelpEntry(option);
  }
  return help;
}

std::string LicenseReport() { return std::string(kLicenseText); }

std::string ConfigReport(const Options& options) {
  std::string report;
  std::string_view section;
  for (const OptionSpec& option : OptionTable()) {
    if (!option.is_available()) continue;
    if (option.section != section) {
      report += fmt::format("{}# {}\n", report.empty() ? "" : "\n", option.section);
    }
    section = option.section;
    if (options.given.*option.given || !OptionDefault(option).empty()) {
      report += fmt::format("{} = {}\n", option.Name(), QuoteConfigValue(option.format(options)));
    } else {
      report += fmt::format("# {} is not set\n", option.Name());
    }
  }
  return report;
}

std::string OptionSynopsis(const OptionSpec& option) {
  const ValueForm& form = option.form;
  if (!option.is_extended()) return FlagSynopsis(option.spelling, option.Name(), form.placeholder);
  std::string synopsis = option.Label();
  if (!form.placeholder.empty()) synopsis += fmt::format("={}", form.placeholder);
  if (!form.negated.empty()) synopsis += fmt::format(", no_{}", option.id);
  return synopsis;
}

std::string OptionSynopsis(const MetaFlag& flag) {
  return FlagSynopsis(flag.letter, flag.name, flag.placeholder);
}

std::string OptionDefault(const OptionSpec& option) {
  return option.form.only_if_given ? "" : option.format(Options());
}

}  // namespace larder

// What -h, -V, -i and --check-config print.

#ifndef LARDER_CONFIG_REPORTS_H_
#define LARDER_CONFIG_REPORTS_H_

#include <string>
#include <string_view>

#include "config/command_line.h"
#include "config/option_spec.h"
#include "larder/config/options.h"

namespace larder {

// `program` is the path that the server was started by.
std::string VersionReport(std::string_view program);
std::string HelpReport(std::string_view program);
std::string LicenseReport();

// A configuration file that gives the same settings.
std::string ConfigReport(const Options& options);

// "-p, --port=NUM" or "-o lru_crawler, no_lru_crawler".
std::string OptionSynopsis(const OptionSpec& option);
std::string OptionSynopsis(const MetaFlag& flag);

// Empty if the option does nothing unless it is given.
std::string OptionDefault(const OptionSpec& option);

}  // namespace larder

#endif  // LARDER_CONFIG_REPORTS_H_

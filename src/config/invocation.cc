#include "larder/config/invocation.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "config/command_line.h"
#include "config/config_file.h"
#include "config/flag_registry.h"
#include "config/flag_values.h"
#include "config/ignored_words.h"
#include "config/reconcile.h"
#include "config/reports.h"
#include "config/variables.h"
#include "config/words.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

// The reports that need no settings, and so work even while a file or variable is wrong.
std::optional<std::string> FixedReport(const MetaFlag& flag, std::string_view program) {
  switch (flag.kind) {
    case MetaFlag::kHelp:
      return HelpReport(program);
    case MetaFlag::kVersion:
      return VersionReport(program);
    case MetaFlag::kLicense:
      return LicenseReport();
    default:
      return std::nullopt;
  }
}

bool HoldsOptions(const std::string& path) {
  // Reading anything but a plain file could take for ever.
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::vector<std::string> warnings;
  const Result<OptionAssignments> file = ReadConfigFile(path, warnings);
  return file.ok() && !file->empty();
}

// From the weakest to the strongest.
Result<std::vector<OptionAssignments>> GatherOptionSources(const ParsedFlags& flags,
                                                           const Environment& environment,
                                                           std::vector<std::string>& warnings) {
  std::vector<std::string> paths = flags.config_files;
  const std::string_view path_variable = VariableValue(environment, "LARDER_CONFIG");
  if (paths.empty() && !path_variable.empty()) paths.emplace_back(path_variable);

  std::vector<OptionAssignments> sources;
  for (const std::string& path : paths) {
    Result<OptionAssignments> file = ReadConfigFile(path, warnings);
    LARDER_RETURN_IF_ERROR(file);
    // A failed deployment leaves such a file, and the default is to serve every interface.
    if (file->empty()) warnings.push_back(Printable(path) + " sets no option");
    // Debian's memcached.conf says -d, but a service manager waits for this very process.
    if (!VariableValue(environment, "NOTIFY_SOCKET").empty()) {
      std::erase_if(*file, [](const auto& line) { return line.option == FindOption("daemon"); });
    }
    sources.push_back(std::move(*file));
  }
  Result<OptionAssignments> variables = ParseOptionVariables(environment, warnings);
  LARDER_RETURN_IF_ERROR(variables);
  sources.push_back(std::move(*variables));
  sources.push_back(flags.assignments);
  return sources;
}

Result<Invocation> Combine(const std::vector<OptionAssignments>& sources,
                           const Environment& environment, std::vector<std::string> warnings) {
  Invocation invocation{.options = MergeOptionSources(sources), .warnings = std::move(warnings)};
  ReadMemcachedVariables(environment, invocation);
  LARDER_RETURN_IF_ERROR(ReconcileOptions(invocation));
  return invocation;
}

}  // namespace

Result<Invocation> ParseInvocation(const std::vector<std::string>& args,
                                   const Environment& environment) {
  const Result<ParsedFlags> flags = ParseFlags({args.begin() + (args.empty() ? 0 : 1), args.end()});
  LARDER_RETURN_IF_ERROR(flags);
  if (flags->report != nullptr) {
    std::optional<std::string> report = FixedReport(*flags->report, args.front());
    if (report) return Invocation{.output = std::move(report)};
  }

  std::vector<std::string> warnings = flags->warnings;
  LARDER_RETURN_IF_ERROR(JudgeStrayWords(
      flags->stray_words, [](const std::string& path) { return HoldsOptions(path); }, warnings));
  std::vector<OptionAssignments> sources;
  LARDER_ASSIGN_OR_RETURN(sources, GatherOptionSources(*flags, environment, warnings));
  Result<Invocation> invocation = Combine(sources, environment, warnings);
  if (!invocation.ok() && SwitchToMemcachedsReadings(sources, warnings)) {
    Result<Invocation> as_memcached = Combine(sources, environment, warnings);
    if (as_memcached.ok()) invocation = std::move(as_memcached);
  }
  if (invocation.ok() && flags->report != nullptr) {
    invocation->output = ConfigReport(invocation->options);
    invocation->checks_config = true;
  }
  return invocation;
}

}  // namespace larder

#include "larder/config/invocation.h"

#include <algorithm>
#include <utility>

#include "config/command_line.h"
#include "config/config_file.h"
#include "config/flag_registry.h"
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

// From the weakest to the strongest.
Result<std::vector<OptionAssignments>> GatherOptionSources(const ParsedFlags& flags,
                                                           const Environment& environment,
                                                           std::vector<std::string>& warnings) {
  std::vector<std::string> paths = flags.config_files;
  const std::string_view path_variable = VariableValue(environment, "LARDER_CONFIG");
  if (paths.empty() && !path_variable.empty()) paths.emplace_back(path_variable);

  std::vector<OptionAssignments> sources;
  for (const std::string& path : paths) {
    Result<OptionAssignments> file = ReadConfigFile(path);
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

}  // namespace

Result<Invocation> ParseInvocation(const std::vector<std::string>& args,
                                   const Environment& environment) {
  const Result<ParsedFlags> flags = ParseFlags({args.begin() + (args.empty() ? 0 : 1), args.end()});
  LARDER_RETURN_IF_ERROR(flags);
  Invocation invocation;
  if (flags->report != nullptr) invocation.output = FixedReport(*flags->report, args.front());
  if (invocation.output) return invocation;

  // memcached passes over them too, and templates leave empty ones behind.
  for (const std::string& word : flags->stray_words) {
    if (TrimBlanks(word).empty()) continue;
    invocation.warnings.push_back("ignoring " + QuotedForMessage(word) + ", which is no option");
  }
  const auto sources = GatherOptionSources(*flags, environment, invocation.warnings);
  LARDER_RETURN_IF_ERROR(sources);
  invocation.options = MergeOptionSources(*sources);
  ReadMemcachedVariables(environment, invocation);
  LARDER_RETURN_IF_ERROR(ReconcileOptions(invocation));
  if (flags->report != nullptr) invocation.output = ConfigReport(invocation.options);
  return invocation;
}

}  // namespace larder

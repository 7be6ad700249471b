#include "config/variables.h"

#include <fmt/format.h>
#include <unistd.h>

#include "config/suggestions.h"
#include "config/words.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// For a service named "larder", Kubernetes and Docker set LARDER_PORT=tcp://10.0.0.1:11211.
bool IsServiceLink(std::string_view value) {
  return value.starts_with("tcp://") || value.starts_with("udp://") || value.starts_with("sctp://");
}

// Whether a variable is meant for us. Of the unsupported options, only the one that switches the
// proxy on counts: LARDER_PROXY_SERVICE_HOST is a service link too.
bool NamesAnOption(std::string_view name) {
  const std::string id = OptionId(name);
  return FindOption(id) != nullptr || FindNegatedOption(id) != nullptr || id == "extended" ||
         id == "proxy_config";
}

}  // namespace

Environment ProcessEnvironment() {
  Environment environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (const size_t equals = text.find('='); equals != std::string_view::npos) {
      environment.emplace(text.substr(0, equals), text.substr(equals + 1));
    }
  }
  return environment;
}

std::string_view VariableValue(const Environment& environment, std::string_view name) {
  const auto found = environment.find(name);
  return found == environment.end() ? std::string_view() : found->second;
}

Result<OptionAssignments> ParseOptionVariables(const Environment& environment,
                                               std::vector<std::string>& warnings) {
  OptionAssignments assignments;
  for (const auto& [variable, value] : environment) {
    if (!variable.starts_with(kVariablePrefix) || value.empty() || IsServiceLink(value)) continue;
    const std::string name = variable.substr(kVariablePrefix.size());
    if (NamesAnOption(name)) {
      const Status status = AssignOptionByName(name, value, assignments);
      if (!status.ok()) return ErrorFrom(variable, status.error());
    } else if (const OptionSpec* meant = MistakenOption(name)) {
      warnings.push_back(fmt::format("ignoring {}; did you mean {}{}?", Printable(variable),
                                     kVariablePrefix, AsciiUpperCase(meant->id)));
    }
  }
  return assignments;
}

void ReadMemcachedVariables(const Environment& environment, Invocation& invocation) {
  invocation.options.port_filename = VariableValue(environment, "MEMCACHED_PORT_FILENAME");
  const std::string_view bulk_move = VariableValue(environment, "MEMCACHED_HASH_BULK_MOVE");
  if (const int count = ParseInteger<int>(bulk_move).value_or(0); count > 0) {
    invocation.options.hash_bulk_move = count;
  } else if (!bulk_move.empty()) {
    invocation.warnings.push_back(
        "ignoring MEMCACHED_HASH_BULK_MOVE: it must be a whole number from 1, not " +
        QuotedForMessage(bulk_move));
  }
}

}  // namespace larder

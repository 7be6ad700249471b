// The files that an operator writes.

#include <fmt/ranges.h>

#include <string>

#include "config/config_file.h"
#include "config/flag_registry.h"
#include "config/reconcile.h"
#include "config/reports.h"
#include "larder/base/text_file.h"
#include "larder/security/logins.h"
#include "server/settings.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/targets.h"

namespace larder {
namespace {

// As ParseInvocation does with a file. Nothing that the options name is opened or looked up.
Result<Invocation> ReadOptions(std::string_view text) {
  std::vector<std::string> warnings;
  const Result<OptionAssignments> assignments = ParseConfigText(text, warnings);
  LARDER_RETURN_IF_ERROR(assignments);
  Invocation invocation{.options = MergeOptionSources({*assignments}),
                        .warnings = std::move(warnings)};
  LARDER_RETURN_IF_ERROR(ReconcileOptions(invocation));
  return invocation;
}

Status CheckGeometry(const Geometry& geometry) {
  if (geometry.last_class() > kMaxClassId) return Error{"too many classes"};
  for (ClassId id = 2; id <= geometry.last_class(); ++id) {
    if (geometry.nominal_size(id) <= geometry.nominal_size(id - 1) ||
        geometry.chunks_per_page(id) == 0) {
      return Error{fmt::format("class {} has chunks of {} bytes", id, geometry.nominal_size(id))};
    }
  }
  return {};
}

// No message may depend on a password, so these two must get the same ones.
std::string WithOtherLetters(std::string_view text) {
  std::string other(text);
  std::ranges::replace(other, 'p', 'q');
  return other;
}

std::string MessagesOf(const Result<Logins>& logins) {
  return logins.ok() ? fmt::format("{}", fmt::join(logins->warnings(), "; "))
                     : logins.error().message;
}

}  // namespace

// A refusal is one printable line. What is accepted gives usable size classes, and --check-config
// prints a file that means the same.
Status FuzzConfig(std::string_view input) {
  const Result<Invocation> invocation = ReadOptions(input);
  if (!invocation.ok()) {
    if (invocation.error().exit_status == 0) return Error{"a refusal with the status 0"};
    return CheckPrintable(invocation.error().message);
  }
  for (const std::string& warning : invocation->warnings) {
    LARDER_RETURN_IF_ERROR(CheckPrintable(warning));
  }
  for (const Stat& stat : SettingsStats(invocation->options)) {
    LARDER_RETURN_IF_ERROR(CheckPrintable(stat.value));
  }
  if (const std::optional<Geometry> geometry = CacheConfigFor(invocation->options).geometry) {
    LARDER_RETURN_IF_ERROR(CheckGeometry(*geometry));
  }
  const std::string report = ConfigReport(invocation->options);
  LARDER_RETURN_IF_ERROR(CheckPrintable(report, "\n"));
  const Result<Invocation> again = ReadOptions(report);
  if (!again.ok()) return Error{"its own report is refused: " + again.error().message};
  return CheckEqual("the reports", report, ConfigReport(again->options));
}

// Each login of the file is admitted, and nobody else.
Status FuzzLogin(std::string_view input) {
  constexpr size_t kMostLinesTried = 16;
  const Result<Logins> logins = Logins::Parse(input);
  LARDER_RETURN_IF_ERROR(CheckPrintable(MessagesOf(logins)));
  LARDER_RETURN_IF_ERROR(CheckEqual("the messages", MessagesOf(logins),
                                    MessagesOf(Logins::Parse(WithOtherLetters(input)))));
  if (!logins.ok()) return {};

  const Result<std::vector<std::string>> lines = DecodeTextLines(input);
  LARDER_RETURN_IF_ERROR(lines);
  for (size_t i = 0; i < std::min(lines->size(), kMostLinesTried); ++i) {
    const std::string& line = (*lines)[i];
    const size_t start = line.find_first_not_of(" \t");
    const size_t colon = line.find(':');
    if (colon == std::string::npos) continue;
    std::string user = line.substr(start, colon - start);
    user.erase(user.find_last_not_of(" \t") + 1);
    const std::string password = line.substr(colon + 1);
    const bool counts = !user.empty() && !user.starts_with('#') && !password.empty();
    // No line can hold a line end, so no login has one.
    if (logins->Admits(user, password) != counts || logins->Admits(user, "") ||
        logins->Admits(user, password + '\n') || logins->Admits(user + '\n', password)) {
      return Error{fmt::format("the wrong verdict on line {}", i + 1)};
    }
  }
  return {};
}

}  // namespace larder

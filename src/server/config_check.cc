#include "server/config_check.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <sysexits.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <string>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/base/escape.h"
#include "larder/host/process.h"
#include "larder/net/listener.h"
#include "server/credentials.h"
#include "server/settings.h"

namespace larder {
namespace {

// Whether the server could make the file `path`, which the option `flag` names.
Status CheckCanCreate(std::string_view flag, const std::filesystem::path& path,
                      int exit_status = 1) {
  if (path.empty()) return {};
  const std::string failure = fmt::format("cannot write {} {}", flag, Printable(path.native()));
  if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
    return Error{failure + ": it is a directory", exit_status};
  }
  const std::filesystem::path directory = path.parent_path() / ".";
  if (access(directory.c_str(), W_OK | X_OK) == 0) return {};
  const bool is_missing = errno == ENOENT;
  Error error = ErrnoError(failure, exit_status);
  // A unit or an init script makes such a directory just before the start.
  if (is_missing &&
      (path.native().starts_with("/run/") || path.native().starts_with("/var/run/"))) {
    LOG(WARNING) << error.message << "; its directory must exist at the start";
    return {};
  }
  return error;
}

Status CheckSnapshot(const std::string& path) {
  if (path.empty()) return {};
  if (access(path.c_str(), R_OK) != 0 && errno == EACCES) {
    return ErrnoError("cannot read -e " + Printable(path));
  }
  // The file is made where a link points.
  std::error_code not_a_link;
  const std::filesystem::path target = std::filesystem::read_symlink(path, not_a_link);
  return CheckCanCreate("-e", not_a_link ? std::filesystem::path(path)
                                         : std::filesystem::path(path).parent_path() / target);
}

Status CheckMetricsAddress(const ListenSpec& address, const ListenSettings& clients) {
  const int port = address.port.value_or(0);
  const Status usable =
      CheckListeners({.addresses = {{.host = address.host}}, .tcp_port = port > 0 ? port : -1});
  if (!usable.ok()) return Error{"--metrics-listen: " + usable.error().message, EX_OSERR};
  if (port <= 0 || clients.tcp_port == 0 || !clients.unix_path.empty()) return {};
  const Result<std::vector<ListenAddress>> ours = ResolveListenSpec(address, Transport::kTcp, port);
  LARDER_RETURN_IF_ERROR(ours);
  for (const ListenSpec& spec : clients.addresses) {
    const auto theirs =
        ResolveListenSpec(spec, Transport::kTcp, spec.port.value_or(clients.tcp_port));
    if (!theirs.ok()) continue;  // The check of -l has said so.
    for (const ListenAddress& one : *ours) {
      for (const ListenAddress& other : *theirs) {
        if (!one.Covers(other) && !other.Covers(one)) continue;
        return Error{fmt::format("--metrics-listen needs a port of its own, but {} is for clients",
                                 other.name()),
                     EX_OSERR};
      }
    }
  }
  return {};
}

void WarnOf(const Status& status) { LOG_IF(WARNING, !status.ok()) << status.error().message; }

}  // namespace

// In the order of a start, so that the first failure is the one that a start would end with.
std::vector<Error> FindStartFailures(const Options& options) {
  std::vector<Error> failures;
  const auto note = [&failures](const auto& outcome) {
    if (!outcome.ok()) failures.push_back(outcome.error());
  };
  if (access(options.logfile.c_str(), W_OK) != 0)
    WarnOf(CheckCanCreate("--logfile", options.logfile));
  note(FitClientsToDescriptorLimit(options.conn_limit, OwnDescriptors(options)));
  // Without -u, root is taken to be checking for a service that has a user of its own.
  if (!options.user.empty()) note(ApplyProcessSettings({.user = options.user}));

  const SystemClock clock;
  note(Credentials::Load(options, clock));
  const ListenSettings listen = ListenSettingsFor(options);
  note(CheckListeners(listen));
  note(CheckCanCreate("-s", options.unix_socket, EX_OSERR));
  if (options.metrics_address) note(CheckMetricsAddress(*options.metrics_address, listen));
  note(CheckSnapshot(options.memory_file));
  WarnOf(CheckCanCreate("-P", options.pidfile));
  return failures;
}

}  // namespace larder

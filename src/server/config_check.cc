#include "server/config_check.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <netinet/in.h>
#include <sysexits.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <iostream>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/ascii.h"
#include "larder/base/clock.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/plural.h"
#include "larder/base/text_file.h"
#include "larder/host/log.h"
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

Status CheckSnapshot(const std::filesystem::path& path) {
  if (path.empty()) return {};
  if (access(path.c_str(), R_OK) != 0 && errno == EACCES) {
    return ErrnoError("cannot read -e " + Printable(path.native()));
  }
  // The file is made where a link points.
  std::error_code not_a_link;
  const std::filesystem::path target = std::filesystem::read_symlink(path, not_a_link);
  return CheckCanCreate("-e", not_a_link ? path : path.parent_path() / target);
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

// The server binds after it has given up root.
Status CheckPortsAreUnprivileged(const Options& options) {
  const Result<std::string> setting =
      ReadWholeFile("/proc/sys/net/ipv4/ip_unprivileged_port_start", kKiB);
  const int lowest =
      ParseInteger<int>(setting.ok() ? TrimBlanks(*setting) : "").value_or(IPPORT_RESERVED);
  std::vector<int> ports;
  if (options.metrics_address) ports.push_back(options.metrics_address->port.value_or(0));
  for (const int default_port : {options.port, options.udp_port}) {
    if (default_port == 0 || !options.unix_socket.empty()) continue;
    for (const ListenSpec& spec : options.listeners)
      ports.push_back(spec.port.value_or(default_port));
  }
  const auto low =
      std::ranges::find_if(ports, [lowest](int port) { return port > 0 && port < lowest; });
  if (geteuid() == 0 || low == ports.end()) return {};
  return Error{fmt::format("port {} needs root or CAP_NET_BIND_SERVICE", *low), EX_OSERR};
}

void WarnOf(const Status& status) { LOG_IF(WARNING, !status.ok()) << status.error().message; }

// In the order of a start, so that the first failure is the one that a start would end with. What
// would only draw a warning is logged.
std::vector<Error> FindStartFailures(const Options& options) {
  std::vector<Error> failures;
  const auto note = [&failures](const auto& outcome) {
    if (!outcome.ok()) failures.push_back(outcome.error());
  };
  if (access(options.logfile.c_str(), W_OK) != 0)
    WarnOf(CheckCanCreate("--logfile", options.logfile));
  note(FitClientsToDescriptorLimit(options.conn_limit, OwnDescriptors(options)));
  // Without -u, root is taken to be checking for a service that has a user of its own.
  const bool switches_user = geteuid() == 0 && !options.user.empty();
  if (switches_user) note(ApplyProcessSettings({.user = options.user}));

  const SystemClock clock;
  note(Credentials::Load(options, clock));
  for (const FlashFileSpec& file : options.flash_files) {
    if (access(file.path.c_str(), R_OK | W_OK) != 0) note(CheckCanCreate("-o ext_path", file.path));
  }
  const ListenSettings listen = ListenSettingsFor(options);
  note(CheckListeners(listen));
  note(CheckCanCreate("-s", options.unix_socket, EX_OSERR));
  if (options.metrics_address) note(CheckMetricsAddress(*options.metrics_address, listen));
  // A unit may grant the capability, but a switch from root loses it.
  if (const Status ports = CheckPortsAreUnprivileged(options); switches_user) {
    note(ports);
  } else {
    WarnOf(ports);
  }
  note(CheckSnapshot(options.memory_file));
  WarnOf(CheckCanCreate("-P", options.pidfile));
  return failures;
}

}  // namespace

// The verdict is a comment, so that the output remains a configuration file.
int CheckConfig(const Invocation& invocation) {
  std::cout << invocation.output.value_or("") << std::flush;
  std::vector<Error> failures;
  {
    const Log log(LogSettings{});
    for (const std::string& warning : invocation.warnings) LOG(WARNING) << warning;
    failures = FindStartFailures(invocation.options);
    for (const Error& failure : failures) LOG(ERROR) << failure.message;
  }
  std::cout << '\n';
  if (geteuid() == 0 && invocation.options.user.empty()) {
    std::cout
        << "# Checked as root. A start as root needs -u, and that user must read the files.\n";
  }
  std::cout << (failures.empty()
                    ? "# OK: larder can start with these settings, if their ports are free.\n"
                    : fmt::format("# FAILED: {} would stop the start.\n",
                                  CountOf(failures.size(), "error")))
            << std::flush;
  if (!failures.empty()) return failures.front().exit_status;
  return std::cout ? EX_OK : EX_IOERR;
}

}  // namespace larder

#include <fmt/format.h>
#include <glog/logging.h>
#include <sysexits.h>
#include <unistd.h>

#include <exception>
#include <iostream>
#include <optional>
#include <utility>

#include "larder/base/version.h"
#include "larder/config/invocation.h"
#include "larder/host/control_group.h"
#include "larder/host/daemon.h"
#include "larder/host/log.h"
#include "larder/host/pid_file.h"
#include "larder/host/process.h"
#include "larder/host/sandbox.h"
#include "larder/host/systemd.h"
#include "server/config_check.h"
#include "server/server.h"
#include "server/settings.h"

namespace larder {
namespace {

// The order of the steps is explained in larder/host/process.h. The log outlives this function, so
// that a failure reaches it.
Status Serve(Invocation& invocation, std::optional<Daemon>& daemon, std::optional<Log>& log) {
  Options& options = invocation.options;
  std::vector<ActivatedSocket> activated;
  LARDER_ASSIGN_OR_RETURN(activated, TakeActivatedSockets());
  if (options.daemon && !Daemon::IsAwaitedInForeground()) {
    LARDER_ASSIGN_OR_RETURN(daemon, Daemon::Detach());
  }

  log.emplace(LogSettings{.file = options.logfile});
  log->EchoWarnings(true);
  for (const std::string& warning : invocation.warnings) LOG(WARNING) << warning;
  if (const auto warning = MemoryLimitWarning(options.memory_limit, ControlGroupMemoryLimit())) {
    LOG(WARNING) << *warning;
  }
  LARDER_ASSIGN_OR_RETURN(options.conn_limit,
                          FitClientsToDescriptorLimit(options.conn_limit, OwnDescriptors(options)));
  LARDER_RETURN_IF_ERROR(ApplyProcessSettings({.user = options.user,
                                               .core_dumps = options.enable_coredumps,
                                               .lock_memory = options.lock_memory}));

  std::optional<PidFile> pid_file;  // It outlasts the server, whose ports are then free.
  std::unique_ptr<Server> server;
  LARDER_ASSIGN_OR_RETURN(server, Server::Prepare(options, std::move(activated)));
  if (!options.pidfile.empty()) pid_file.emplace(options.pidfile);
  const bool announces = options.verbose > 0 || isatty(STDERR_FILENO) == 1;  // Not in the sandbox.
  if (options.drop_privileges) {
    LARDER_RETURN_IF_ERROR(EnterSandbox({.allow_local_connections = options.enable_sasl}));
  }
  LARDER_RETURN_IF_ERROR(server->Start());

  LOG_IF(INFO, announces) << fmt::format("larder {} is {}", LarderVersion(), server->Whereabouts());
  NotifyReady(server->Whereabouts());
  log->EchoWarnings(false);
  if (daemon) {
    log->Flush();
    daemon->AnnounceReady(/*keep_streams=*/options.verbose > 0);
  }
  return server->RunUntilStopped();
}

int Main(const std::vector<std::string>& args) {
  PrepareStandardStreams();
  std::optional<Daemon> daemon;
  std::optional<Log> log;
  const auto fail = [&](const Error& error) {
    if (log) {
      LOG(ERROR) << error.message;
    } else {  // A log needs a thread, which may be just what the host has refused.
      WriteErrorWithoutLog(error.message);
    }
    return error.exit_status;
  };
  try {
    Result<Invocation> invocation = ParseInvocation(args, ProcessEnvironment());
    if (!invocation.ok()) return fail(invocation.error());
    if (invocation->checks_config) return CheckConfig(*invocation);
    if (invocation->output)
      return std::cout << *invocation->output << std::flush ? EX_OK : EX_IOERR;
    const Status status = Serve(*invocation, daemon, log);
    return status.ok() ? EX_OK : fail(status.error());
  } catch (const std::exception& exception) {
    return fail(
        {fmt::format("the host refuses memory or threads: {}", exception.what()), EX_OSERR});
  }
}

}  // namespace
}  // namespace larder

int main(int argc, char** argv) { return larder::Main({argv, argv + argc}); }

#include "larder/host/daemon.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <string>

namespace larder {
namespace {

constexpr int kShellSignalStatus = 128;

template <typename SystemCall>
auto RetryIfInterrupted(SystemCall call) {
  auto result = call();
  while (result == -1 && errno == EINTR) result = call();
  return result;
}

// The child writes one byte when it serves. If it ends first, the pipe just closes.
int AwaitOutcomeOfStart(pid_t child, const UniqueFd& from_child) {
  char ready = 0;
  if (RetryIfInterrupted([&] { return read(from_child.get(), &ready, 1); }) == 1)
    return EXIT_SUCCESS;
  int status = 0;
  if (RetryIfInterrupted([&] { return waitpid(child, &status, 0); }) != child) return EXIT_FAILURE;
  return WIFEXITED(status) ? WEXITSTATUS(status) : kShellSignalStatus + WTERMSIG(status);
}

}  // namespace

bool Daemon::IsAwaitedInForeground() {
  const char* const started = std::getenv("SYSTEMD_EXEC_PID");
  return std::getenv("NOTIFY_SOCKET") != nullptr && started != nullptr &&
         started == std::to_string(getpid());
}

Result<Daemon> Daemon::Detach() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return ErrnoError("cannot run as a daemon");
  const UniqueFd from_child(ends[0]);
  UniqueFd to_parent(ends[1]);

  std::signal(SIGCHLD, SIG_DFL);  // If it came ignored, the child's status would be thrown away.
  const pid_t child = fork();
  if (child < 0) return ErrnoError("cannot run as a daemon");
  if (child > 0) {
    to_parent.Reset();
    _exit(AwaitOutcomeOfStart(child, from_child));  // All clean-up is the child's now.
  }
  setsid();
  unsetenv("NOTIFY_SOCKET");
  return Daemon(std::move(to_parent));
}

void Daemon::AnnounceReady(bool keep_streams) {
  if (const UniqueFd nowhere(open("/dev/null", O_RDWR | O_CLOEXEC)); nowhere && !keep_streams) {
    for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere.get(), fd);
  }
  // If the parent has been killed, there is nobody to tell.
  [[maybe_unused]] const ssize_t told = write(to_parent_.get(), "!", 1);
  to_parent_.Reset();
}

}  // namespace larder

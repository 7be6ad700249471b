#include "larder/host/process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <glog/logging.h>
#include <grp.h>
#include <pwd.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sysexits.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <optional>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// Raises the soft limit to `wanted`, or as near as the process may. Returns the limit in effect.
rlim_t RaiseResourceLimit(int resource, rlim_t wanted) {
  rlimit old{};
  getrlimit(resource, &old);
  if (old.rlim_cur >= wanted) return old.rlim_cur;
  for (const rlimit limit : {rlimit{wanted, std::max(wanted, old.rlim_max)},
                             rlimit{std::min(wanted, old.rlim_max), old.rlim_max}}) {
    if (setrlimit(resource, &limit) == 0) return limit.rlim_cur;
  }
  return old.rlim_cur;
}

const passwd* FindAccount(const std::string& user) {
  if (const passwd* account = getpwnam(user.c_str())) return account;
  const std::optional<uid_t> number = ParseInteger<uid_t>(user);
  return number ? getpwuid(*number) : nullptr;
}

Status SwitchFromRoot(const std::string& user) {
  if (getuid() != 0 && geteuid() != 0) return {};
  if (user.empty()) return Error{"will not run as root without -u; name a user with it", EX_USAGE};
  const passwd* const account = FindAccount(user);
  if (account == nullptr) {
    return Error{fmt::format("cannot find the user {} to switch to", Printable(user)), EX_NOUSER};
  }
  // A user namespace may forbid setgroups, and still allow the rest.
  if ((setgroups(0, nullptr) != 0 && errno != EPERM) || setgid(account->pw_gid) != 0 ||
      setuid(account->pw_uid) != 0) {
    return ErrnoError(fmt::format("cannot switch to the user {}", Printable(user)), EX_OSERR);
  }
  return {};
}

// Under MCL_FUTURE every mapping counts against `limit`, touched or not, unless the process has
// CAP_IPC_LOCK. A mapping just over the limit tells which is the case.
bool MayMapBeyondLockLimit(rlim_t limit) {
  if (limit == RLIM_INFINITY) return true;
  void* const probe = mmap(nullptr, limit + 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return probe != MAP_FAILED && munmap(probe, limit + 1) == 0;
}

// On fault only, since the cache reserves far more addresses than it uses.
void LockMemoryOnFault(rlim_t limit) {
  if (mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0 && MayMapBeyondLockLimit(limit)) return;
  munlockall();
  LOG(WARNING) << "-k needs an unlimited RLIMIT_MEMLOCK or CAP_IPC_LOCK; memory stays unlocked";
}

}  // namespace

void PrepareStandardStreams() {
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(fd, F_GETFD) < 0) open("/dev/null", O_RDWR);  // Takes the lowest free number.
  }
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

Result<int> FitClientsToDescriptorLimit(int clients, int own) {
  const rlim_t wanted = static_cast<rlim_t>(clients) + static_cast<rlim_t>(own);
  const rlim_t limit = RaiseResourceLimit(RLIMIT_NOFILE, wanted);
  if (limit >= wanted) return clients;
  if (limit <= static_cast<rlim_t>(own)) {
    return Error{fmt::format("the limit of {} open files leaves none for clients, as the server "
                             "needs {}; raise it or lower -t",
                             limit, own),
                 EX_OSERR};
  }
  const int fitting = static_cast<int>(limit - static_cast<rlim_t>(own));
  LOG(WARNING) << fmt::format(
      "-c {} needs {} open files and the host allows {}; serving at most {} clients at once",
      clients, wanted, limit, fitting);
  return fitting;
}

Status ApplyProcessSettings(const ProcessSettings& settings) {
  // Only root can raise a hard limit.
  if (settings.core_dumps && RaiseResourceLimit(RLIMIT_CORE, RLIM_INFINITY) == 0) {
    LOG(WARNING) << "-r has no effect, as the host allows no core files";
  }
  const rlim_t lock_limit =
      settings.lock_memory ? RaiseResourceLimit(RLIMIT_MEMLOCK, RLIM_INFINITY) : 0;

  LARDER_RETURN_IF_ERROR(SwitchFromRoot(settings.user));

  if (settings.core_dumps) prctl(PR_SET_DUMPABLE, 1);  // A change of user clears it.
  if (settings.lock_memory) LockMemoryOnFault(lock_limit);
  return {};
}

}  // namespace larder

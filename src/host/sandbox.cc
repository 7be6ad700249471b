#include "larder/host/sandbox.h"

#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sysexits.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <initializer_list>
#include <sstream>
#include <string>

#include "larder/base/c_ptr.h"

namespace larder {
namespace {

// Allowed with any arguments. A name that this architecture lacks is skipped.
constexpr const char* kAllowedCalls =
    // Memory.
    "brk madvise mlock2 mremap munlock munmap "
    // Threads, signals and the end.
    "exit exit_group futex getpid gettid membarrier restart_syscall rseq rt_sigaction "
    "rt_sigprocmask rt_sigreturn rt_sigtimedwait sched_getaffinity sched_yield set_robust_list "
    "sigaltstack signalfd4 "
    // Time, and what the process may know of itself.
    "clock_getres clock_gettime clock_nanosleep getcpu getcwd getegid geteuid getgid getrandom "
    "getrlimit getrusage gettimeofday getuid nanosleep sysinfo time uname "
    // Event loops.
    "epoll_create1 epoll_ctl epoll_pwait epoll_pwait2 epoll_wait eventfd2 io_uring_enter "
    "pipe2 poll ppoll pselect6 select timerfd_create timerfd_settime "
    // Sockets that exist.
    "accept accept4 getpeername getsockname getsockopt recvfrom recvmmsg recvmsg setsockopt "
    "shutdown "
    // Files: certificates, logins, the snapshot, the pid file and the unix socket.
    "access close dup dup2 dup3 faccessat faccessat2 fadvise64 fallocate fchmod fcntl fdatasync "
    "flock fstat fstatfs fsync ftruncate getdents64 link linkat lseek lstat newfstatat open openat "
    "pread64 preadv2 pwrite64 read readlink readlinkat readv rename renameat renameat2 stat statx "
    "sync_file_range unlink unlinkat write writev";

scmp_arg_cmp ArgumentIs(unsigned index, uint64_t value) { return {index, SCMP_CMP_EQ, value, 0}; }
scmp_arg_cmp ArgumentHas(unsigned index, uint64_t bits) {
  return {index, SCMP_CMP_MASKED_EQ, bits, bits};
}
scmp_arg_cmp ArgumentLacks(unsigned index, uint64_t bits) {
  return {index, SCMP_CMP_MASKED_EQ, bits, 0};
}

// Remembers the first failure, so that the rules read as a list.
class SyscallFilter {
 public:
  SyscallFilter() : filter_(seccomp_init(SCMP_ACT_ERRNO(EPERM))) {
    Check(filter_ ? seccomp_attr_set(filter_.get(), SCMP_FLTATR_CTL_TSYNC, 1) : -ENOMEM);
  }

  void Allow(const char* call, std::initializer_list<scmp_arg_cmp> conditions = {}) {
    AddRule(SCMP_ACT_ALLOW, call, conditions);
  }
  void FailAsUnimplemented(const char* call) { AddRule(SCMP_ACT_ERRNO(ENOSYS), call, {}); }

  Status Load() {
    if (error_ == 0) Check(seccomp_load(filter_.get()));
    if (error_ == 0) return {};
    errno = error_;
    return ErrnoError("cannot install the seccomp filter of drop_privileges", EX_OSERR);
  }

 private:
  void AddRule(uint32_t action, const char* call, std::initializer_list<scmp_arg_cmp> conditions) {
    Check(seccomp_rule_add_array(filter_.get(), action, seccomp_syscall_resolve_name(call),
                                 static_cast<unsigned>(conditions.size()), conditions.begin()));
  }
  void Check(int result) {
    if (error_ == 0) error_ = -result;
  }

  CPtr<void, seccomp_release> filter_;
  int error_ = 0;
};

void AllowOwnProcessOnly(SyscallFilter& filter) {
  filter.Allow("clone", {ArgumentHas(0, CLONE_THREAD)});
  filter.FailAsUnimplemented(
      "clone3");  // A filter cannot read its flags. libc falls back to clone.
  for (const char* call : {"kill", "tgkill"}) filter.Allow(call, {ArgumentIs(0, getpid())});
  for (const char* call : {"mmap", "mprotect"}) filter.Allow(call, {ArgumentLacks(2, PROT_EXEC)});
  for (const int option : {PR_SET_NAME, PR_GET_NAME})
    filter.Allow("prctl", {ArgumentIs(0, option)});
  filter.Allow("prlimit64", {ArgumentIs(0, 0), ArgumentIs(2, 0)});  // Reading only.
}

void AllowLocalSocketsOnly(SyscallFilter& filter, const SandboxSettings& settings) {
  for (const char* call : {"socket", "socketpair"}) filter.Allow(call, {ArgumentIs(0, AF_UNIX)});
  // Both connect and MSG_FASTOPEN can point an accepted socket at a new peer.
  if (settings.allow_local_connections) filter.Allow("connect");
  filter.Allow("sendmsg", {ArgumentLacks(2, MSG_FASTOPEN)});
  filter.Allow("sendmmsg", {ArgumentLacks(3, MSG_FASTOPEN)});
  filter.Allow("sendto", {ArgumentLacks(3, MSG_FASTOPEN)});
  for (const int request : {FIONBIO, FIONREAD, TIOCOUTQ}) {
    filter.Allow("ioctl", {ArgumentIs(1, request)});
  }
}

}  // namespace

Status EnterSandbox(const SandboxSettings& settings) {
  SyscallFilter filter;
  std::istringstream calls(kAllowedCalls);
  for (std::string call; calls >> call;) filter.Allow(call.c_str());
  AllowOwnProcessOnly(filter);
  AllowLocalSocketsOnly(filter, settings);
  return filter.Load();
}

}  // namespace larder

#include "larder/host/process.h"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <pwd.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sysexits.h>

#include <algorithm>
#include <climits>
#include <filesystem>
#include <string>

#include "larder/base/numbers.h"
#include "larder/host/daemon.h"
#include "larder/host/pid_file.h"
#include "tests/host/in_child.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

void LowerLimitForGood(int resource, rlim_t soft, rlim_t hard) {
  const rlimit limit = {soft, hard};
  ASSERT_EQ(setrlimit(resource, &limit), 0);
  ASSERT_TRUE(ApplyProcessSettings({.user = "nobody"}).ok());  // Root might raise it again.
}

TEST(Process, ClosedStandardStreamsAreNotHandedOutAgain) {
  const auto body = [] {
    close(STDIN_FILENO);
    close(STDERR_FILENO);
    PrepareStandardStreams();
    EXPECT_GT(open("/dev/null", O_RDONLY), STDERR_FILENO);
    EXPECT_EQ(write(STDERR_FILENO, "x", 1), 1);
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
}

TEST(Process, FitsAsManyClientsAsTheHostAllows) {
  const auto body = [] {
    LowerLimitForGood(RLIMIT_NOFILE, 50, 200);
    EXPECT_EQ(*FitClientsToDescriptorLimit(60, 30), 60);
    EXPECT_EQ(sysconf(_SC_OPEN_MAX), 90);
    EXPECT_EQ(*FitClientsToDescriptorLimit(10, 30), 10);
    EXPECT_EQ(sysconf(_SC_OPEN_MAX), 90);
    EXPECT_EQ(*FitClientsToDescriptorLimit(INT_MAX, 30), 170);
    EXPECT_EQ(FitClientsToDescriptorLimit(1, 200).error().exit_status, EX_OSERR);
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
}

TEST(Process, OnlyRootMustNameAUserAndBecomesIt) {
  const auto body = [] {
    if (getuid() == 0) {
      EXPECT_EQ(ApplyProcessSettings({}).error().exit_status, EX_USAGE);
      EXPECT_EQ(ApplyProcessSettings({.user = "no such"}).error().exit_status, EX_NOUSER);
      const uid_t nobody = getpwnam("nobody")->pw_uid;
      EXPECT_TRUE(ApplyProcessSettings({.user = std::to_string(nobody), .core_dumps = true}).ok());
      EXPECT_EQ(getuid(), nobody);
      EXPECT_NE(getgid(), 0U);
      EXPECT_EQ(prctl(PR_GET_DUMPABLE), 1);
    }
    EXPECT_TRUE(ApplyProcessSettings({}).ok());
    EXPECT_TRUE(ApplyProcessSettings({.user = "no such"}).ok());
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
}

TEST(Process, LockingUnderALimitDoesNotCostTheCacheItsAddresses) {
  const auto body = [] {
    rlimit old{};
    getrlimit(RLIMIT_MEMLOCK, &old);
    const rlim_t limit = std::min<rlim_t>(old.rlim_max, 256 * kMiB);
    LowerLimitForGood(RLIMIT_MEMLOCK, limit, limit);
    EXPECT_TRUE(ApplyProcessSettings({.lock_memory = true}).ok());
    EXPECT_NE(mmap(nullptr, kGiB, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), MAP_FAILED);
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
}

TEST(Daemon, TheParentReportsHowTheStartWent) {
  const auto start = [](bool serves) {
    return ExitStatusInChild([serves] {
      Result<Daemon> daemon = Daemon::Detach();
      if (serves && getsid(0) == getpid()) daemon->AnnounceReady(/*keep_streams=*/false);
      _exit(EX_OSERR);
    });
  };
  EXPECT_EQ(start(/*serves=*/true), 0);
  EXPECT_EQ(start(/*serves=*/false), EX_OSERR);
}

TEST(PidFile, ReplacesAStaleFileAndRemovesOnlyItsOwn) {
  const ScratchDirectory directory;
  {
    const PidFile file(directory.Write("pid", "stale"));
    EXPECT_EQ(directory.Read("pid"), std::to_string(getpid()) + "\n");
  }
  EXPECT_TRUE(std::filesystem::is_empty(directory.path()));
  {
    const PidFile file(directory.PathOf("pid"));
    directory.Write("pid", "0\n");
  }
  EXPECT_EQ(directory.Read("pid"), "0\n");
}

TEST(PidFile, WritesThroughNoLinkAndReplacesNothingButAFile) {
  const ScratchDirectory directory;
  std::filesystem::create_symlink(directory.Write("other", "kept"), directory.PathOf("pid.tmp"));
  ASSERT_EQ(mkfifo(directory.PathOf("pipe").c_str(), 0600), 0);
  for (const char* name : {"pid", "pipe"}) const PidFile file(directory.PathOf(name));
  EXPECT_EQ(directory.Read("other"), "kept");
  EXPECT_TRUE(std::filesystem::is_fifo(directory.PathOf("pipe")));
}

}  // namespace
}  // namespace larder

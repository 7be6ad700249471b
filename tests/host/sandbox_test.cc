#include "larder/host/sandbox.h"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/socket.h>

#include <cerrno>
#include <csignal>
#include <future>
#include <thread>

#include "larder/base/unique_fd.h"
#include "larder/host/pid_file.h"
#include "tests/host/in_child.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

bool Forbidden(long result) { return result == -1 && errno == EPERM; }

TEST(Sandbox, ForbidsWhatAServerHasNoUseFor) {
  const UniqueFd listener(socket(AF_INET, SOCK_STREAM, 0));
  sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* const address = reinterpret_cast<sockaddr*>(&loopback);
  socklen_t size = sizeof(loopback);
  ASSERT_EQ(bind(listener.get(), address, size) | listen(listener.get(), 1), 0);
  ASSERT_EQ(getsockname(listener.get(), address, &size), 0);

  const auto body = [&, parent = getpid()] {
    const UniqueFd earlier(socket(AF_INET, SOCK_STREAM, 0));
    void* const page = mmap(nullptr, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ASSERT_TRUE(EnterSandbox({}).ok());
    EXPECT_TRUE(Forbidden(execl("/bin/false", "false", nullptr)));
    EXPECT_TRUE(Forbidden(fork()));
    EXPECT_TRUE(Forbidden(ptrace(PTRACE_TRACEME, 0, nullptr, nullptr)));
    EXPECT_TRUE(Forbidden(kill(parent, 0)));
    EXPECT_TRUE(Forbidden(setuid(getuid())));
    EXPECT_TRUE(Forbidden(mprotect(page, 1, PROT_READ | PROT_EXEC)));
    EXPECT_TRUE(Forbidden(socket(AF_INET, SOCK_STREAM, 0)));
    EXPECT_TRUE(Forbidden(socket(AF_INET6, SOCK_DGRAM, 0)));
    EXPECT_TRUE(Forbidden(connect(earlier.get(), address, size)));
    EXPECT_TRUE(Forbidden(sendto(earlier.get(), "x", 1, MSG_FASTOPEN, address, size)));
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
}

TEST(Sandbox, HoldsForEarlierAndLaterThreads) {
  const auto body = [] {
    const auto expect_confined = [] { EXPECT_TRUE(Forbidden(socket(AF_INET, SOCK_STREAM, 0))); };
    std::promise<void> entered;
    const std::jthread earlier([&] {
      entered.get_future().wait();
      expect_confined();
    });
    EXPECT_TRUE(EnterSandbox({.allow_local_connections = true}).ok());
    entered.set_value();
    const std::jthread later(expect_confined);
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
}

TEST(Sandbox, LeavesFilesAndLocalSockets) {
  const ScratchDirectory directory;
  const auto body = [&] {
    ASSERT_TRUE(EnterSandbox({}).ok());
    const PidFile file(directory.PathOf("pid"));
    EXPECT_EQ(directory.Read("pid"), std::to_string(getpid()) + "\n");
    EXPECT_TRUE(UniqueFd(socket(AF_UNIX, SOCK_DGRAM, 0)));
  };
  EXPECT_EQ(ExitStatusInChild(body), 0);
  EXPECT_TRUE(std::filesystem::is_empty(directory.path()));
}

}  // namespace
}  // namespace larder

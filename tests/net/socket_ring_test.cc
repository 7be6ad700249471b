// What happens when the kernel refuses a ring's work.

#include "net/socket_ring.h"

#include <gtest/gtest.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <string>
#include <thread>

#include "larder/base/unique_fd.h"

namespace larder {
namespace {

// Runs `body` on a thread of its own, on which io_uring_enter fails with `error`.
template <typename Body>
void WithFailingRing(int error, Body body) {
  std::thread([&] {
    sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_io_uring_enter, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | static_cast<unsigned>(error)),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    const sock_fprog program = {std::size(rules), rules};
    ASSERT_EQ(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
    ASSERT_EQ(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program), 0);
    body();
  }).join();
}

class SocketRingTest : public testing::Test {
 protected:
  void SetUp() override {
    if (!SocketRing::Open(/*may_send=*/true)) GTEST_SKIP() << "there is no io_uring here";
    std::array<int, 2> fds{};
    ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds.data()), 0);
    near_.Reset(fds[0]);
    far_.Reset(fds[1]);
  }

  // Two transfers of a byte each.
  std::array<Transfer, 2> TransfersOf(std::string& bytes) const {
    return {{{.fd = near_.get(), .part_count = 1, .parts = {iovec{bytes.data(), 1}}},
             {.fd = near_.get(), .part_count = 1, .parts = {iovec{bytes.data() + 1, 1}}}}};
  }

  void Send(BatchedIo& io, std::string bytes) const {
    std::array transfers = TransfersOf(bytes);
    io.Move(Direction::kSend, transfers);
    for (const Transfer& transfer : transfers) EXPECT_EQ(transfer.result.bytes, 1);
  }

  std::string Arrived() const {
    std::string bytes(100, '\0');
    bytes.resize(std::max<ssize_t>(read(far_.get(), bytes.data(), bytes.size()), 0));
    return bytes;
  }

  UniqueFd near_;
  UniqueFd far_;
};

TEST_F(SocketRingTest, OutlastsAShortageAndSendsNothingTwice) {
  BatchedIo io(/*tries_io_uring=*/true);
  for (const int error : {EAGAIN, ENOMEM, EBUSY, EINTR}) {
    for (int round = 0; round < 10; ++round) {  // More entries than the ring has.
      WithFailingRing(error, [&] { Send(io, "ab"); });
      EXPECT_EQ(Arrived(), "ab");
    }
    EXPECT_TRUE(io.uses_io_uring());
    Send(io, "cd");
    EXPECT_EQ(Arrived(), "cd");
  }
}

TEST_F(SocketRingTest, IsGivenUpWithAWarningIfItIsForbidden) {
  BatchedIo io(/*tries_io_uring=*/true);
  testing::internal::CaptureStderr();
  WithFailingRing(EPERM, [&] { Send(io, "ab"); });
  EXPECT_NE(testing::internal::GetCapturedStderr().find("io_uring"), std::string::npos);
  EXPECT_FALSE(io.uses_io_uring());
  Send(io, "cd");
  EXPECT_EQ(Arrived(), "abcd");
}

// The refusal also makes the kernel stop short of the second entry.
TEST_F(SocketRingTest, TheKernelRefusesEverySendOfARingThatMayNotSend) {
  const std::unique_ptr<SocketRing> ring = SocketRing::Open(/*may_send=*/false);
  ASSERT_NE(ring, nullptr);
  std::string bytes = "ab";
  for (const size_t part_count : {1, 2}) {  // A send, then a sendmsg.
    std::array transfers = TransfersOf(bytes);
    transfers[0].part_count = part_count;
    const SocketRing::Progress progress = ring->Move(Direction::kSend, transfers);
    EXPECT_GE(progress.transfers, 1);
    EXPECT_EQ(progress.fatal_error, 0);
    EXPECT_EQ(transfers[0].result.outcome, IoResult::Outcome::kFailed);
  }
  EXPECT_EQ(Arrived(), "");

  ASSERT_EQ(write(far_.get(), "cd", 2), 2);
  std::array transfers = TransfersOf(bytes);
  EXPECT_EQ(ring->Move(Direction::kReceive, transfers).transfers, 2);
  EXPECT_EQ(bytes, "cd");
}

TEST_F(SocketRingTest, SendsTakeSystemCallsIfTheRingMayNotSend) {
  BatchedIo io(/*tries_io_uring=*/true, /*ring_may_send=*/false);
  EXPECT_TRUE(io.uses_io_uring());
  Send(io, "ab");
  EXPECT_EQ(Arrived(), "ab");
}

}  // namespace
}  // namespace larder

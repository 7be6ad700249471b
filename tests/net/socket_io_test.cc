#include "net/socket_io.h"

#include <gtest/gtest.h>
#include <sys/socket.h>

#include <array>
#include <string>

#include "larder/base/numbers.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

struct SocketPair {
  SocketPair() {
    std::array<int, 2> fds{};
    EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds.data()), 0);
    near.Reset(fds[0]);
    far.Reset(fds[1]);
  }

  UniqueFd near;
  UniqueFd far;
};

// Where the host has no io_uring, both rounds take the plain path.
TEST(BatchedIoTest, GivesEachTransferItsOwnResultOnEitherPath) {
  using enum IoResult::Outcome;
  for (const bool tries_io_uring : {false, true}) {
    BatchedIo io(tries_io_uring);
    EXPECT_LE(io.uses_io_uring(), tries_io_uring);
    SCOPED_TRACE(io.uses_io_uring() ? "io_uring" : "plain");
    const SocketPair talking;
    const SocketPair silent;
    SocketPair gone;
    gone.far.Reset();
    ASSERT_EQ(write(talking.far.get(), "jam", 3), 3);

    std::string bytes(4 * kMiB, ' ');
    const auto transfer = [&](const SocketPair& pair, size_t size) {
      return Transfer{.fd = pair.near.get(), .part_count = 1, .parts = {iovec{bytes.data(), size}}};
    };
    std::array transfers = {transfer(talking, 10), transfer(silent, bytes.size()),
                            transfer(gone, 10)};
    io.Move(Direction::kReceive, transfers);
    EXPECT_EQ(bytes.substr(0, transfers[0].result.bytes), "jam");
    EXPECT_EQ(transfers[1].result.outcome, kNeedsRead);
    EXPECT_EQ(transfers[2].result.outcome, kEnded);

    transfers[0].parts[transfers[0].part_count++] = {&bytes[1], 2};
    io.Move(Direction::kSend, transfers);
    std::string sent(transfers[0].result.bytes, '?');
    EXPECT_EQ(read(talking.far.get(), sent.data(), sent.size()), 12);
    EXPECT_EQ(sent, "jam       am");
    EXPECT_EQ(transfers[1].result.outcome, kMoved);
    EXPECT_LT(transfers[1].result.bytes, bytes.size());
    EXPECT_EQ(transfers[2].result.outcome, kFailed);

    io.Move(Direction::kSend, transfers);
    EXPECT_EQ(transfers[1].result.outcome, kNeedsWrite);
  }
}

}  // namespace
}  // namespace larder

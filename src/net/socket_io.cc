#include "net/socket_io.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "larder/base/unique_fd.h"

namespace larder {
namespace {

// With MSG_DONTWAIT io_uring completes an operation at once, instead of waiting for the socket.
constexpr int kReceiveFlags = MSG_DONTWAIT;
constexpr int kSendFlags = MSG_DONTWAIT | MSG_NOSIGNAL;

// `count` is a number of bytes, or the negative of an error's.
IoResult ResultOf(Direction direction, ssize_t count) {
  using enum IoResult::Outcome;
  if (count > 0) return {kMoved, static_cast<size_t>(count)};
  if (count == 0) return {kEnded};
  if (count != -EAGAIN && count != -EINTR) return {kFailed};
  return {direction == Direction::kReceive ? kNeedsRead : kNeedsWrite};
}

// A seccomp filter cannot see what is submitted to a ring, so the ring must refuse the rest itself.
bool RestrictAndEnable(const io_uring& ring) {
  std::array<io_uring_restriction, 3> allowed{};
  for (io_uring_restriction& restriction : allowed) restriction.opcode = IORING_RESTRICTION_SQE_OP;
  allowed[0].sqe_op = IORING_OP_RECV;
  allowed[1].sqe_op = IORING_OP_SEND;
  allowed[2].sqe_op = IORING_OP_SENDMSG;
  const auto fd = static_cast<unsigned>(ring.ring_fd);
  return io_uring_register(fd, IORING_REGISTER_RESTRICTIONS, allowed.data(), allowed.size()) == 0 &&
         io_uring_register(fd, IORING_REGISTER_ENABLE_RINGS, nullptr, 0) == 0;
}

}  // namespace

IoResult MoveBytes(Direction direction, int fd, std::span<const iovec> parts) {
  const bool receives = direction == Direction::kReceive;
  ssize_t count = 0;
  if (parts.size() == 1) {
    const iovec& part = parts.front();
    count = receives ? recv(fd, part.iov_base, part.iov_len, kReceiveFlags)
                     : send(fd, part.iov_base, part.iov_len, kSendFlags);
  } else {
    msghdr message{.msg_iov = const_cast<iovec*>(parts.data()), .msg_iovlen = parts.size()};
    count = receives ? recvmsg(fd, &message, kReceiveFlags) : sendmsg(fd, &message, kSendFlags);
  }
  return ResultOf(direction, count < 0 ? -errno : count);
}

BatchedIo::BatchedIo(bool tries_io_uring) {
  if (tries_io_uring) OpenRing();
}

void BatchedIo::Move(Direction direction, std::span<Transfer> transfers) {
  // For one transfer, a ring is only a detour.
  if (ring_ && transfers.size() > 1) {
    transfers = transfers.subspan(MoveThroughRing(direction, transfers));
  }
  for (Transfer& transfer : transfers) {
    transfer.result =
        MoveBytes(direction, transfer.fd, {transfer.parts.data(), transfer.part_count});
  }
}

void BatchedIo::CloseRing::operator()(io_uring* ring) const {
  io_uring_queue_exit(ring);
  delete ring;
}

void BatchedIo::OpenRing() {
  auto ring = std::make_unique<io_uring>();
  if (io_uring_queue_init(kMostTransfers, ring.get(), IORING_SETUP_R_DISABLED) != 0) return;
  ring_.reset(ring.release());
  if (!RestrictAndEnable(*ring_) || !RingWorks()) ring_.reset();
}

// A host may let a ring be made, and still forbid its use.
bool BatchedIo::RingWorks() {
  std::array<int, 2> pair{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, pair.data()) != 0) {
    return false;
  }
  const UniqueFd sender(pair[0]);
  const UniqueFd receiver(pair[1]);
  char byte = 0;
  const auto moves = [&](Direction direction, const UniqueFd& fd) {
    Transfer transfer{.fd = fd.get(), .part_count = 1, .parts = {iovec{&byte, 1}}};
    return MoveThroughRing(direction, {&transfer, 1}) == 1 && transfer.result.bytes == 1;
  };
  return moves(Direction::kSend, sender) && moves(Direction::kReceive, receiver);
}

size_t BatchedIo::MoveThroughRing(Direction direction, std::span<Transfer> transfers) {
  for (size_t i = 0; i < transfers.size(); ++i) {
    io_uring_sqe* const entry = io_uring_get_sqe(ring_.get());
    Transfer& transfer = transfers[i];
    const auto& [base, size] = transfer.parts.front();
    if (direction == Direction::kReceive) {
      io_uring_prep_recv(entry, transfer.fd, base, size, kReceiveFlags);
    } else if (transfer.part_count == 1) {
      io_uring_prep_send(entry, transfer.fd, base, size, kSendFlags);
    } else {
      messages_[i] = {.msg_iov = transfer.parts.data(), .msg_iovlen = transfer.part_count};
      io_uring_prep_sendmsg(entry, transfer.fd, &messages_[i], kSendFlags);
    }
    io_uring_sqe_set_data64(entry, i);
  }
  const auto submitted = static_cast<size_t>(std::max(io_uring_submit(ring_.get()), 0));
  for (size_t completed = 0; completed < submitted;) {
    io_uring_cqe* completion = nullptr;
    if (io_uring_wait_cqe(ring_.get(), &completion) != 0) continue;  // A signal came.
    transfers[io_uring_cqe_get_data64(completion)].result = ResultOf(direction, completion->res);
    io_uring_cqe_seen(ring_.get(), completion);
    ++completed;
  }
  // What the kernel has not taken must never run later, when the buffers have other owners.
  if (submitted < transfers.size()) ring_.reset();
  return submitted;
}

}  // namespace larder

#include "net/socket_io.h"

#include <glog/logging.h>

#include <cerrno>

#include "larder/base/inlining.h"
#include "larder/base/socket_message.h"
#include "net/socket_ring.h"

namespace larder {

IoResult ResultOf(Direction direction, ssize_t count) {
  using enum IoResult::Outcome;
  if (count > 0) return {kMoved, static_cast<size_t>(count)};
  if (count == 0) return {kEnded};
  if (count != -EAGAIN && count != -EINTR) return {kFailed};
  return {direction == Direction::kReceive ? kNeedsRead : kNeedsWrite};
}

IoResult MoveBytes(Direction direction, int fd, std::span<const iovec> parts) {
  const bool receives = direction == Direction::kReceive;
  ssize_t count = 0;
  if (parts.size() == 1) {
    const iovec& part = parts.front();
    count = receives ? recv(fd, part.iov_base, part.iov_len, kReceiveFlags)
                     : send(fd, part.iov_base, part.iov_len, kSendFlags);
  } else {
    msghdr message = SocketMessageOf(parts);
    count = receives ? recvmsg(fd, &message, kReceiveFlags) : sendmsg(fd, &message, kSendFlags);
  }
  return ResultOf(direction, count < 0 ? -errno : count);
}

BatchedIo::BatchedIo(bool tries_io_uring, bool ring_may_send)
    : ring_(tries_io_uring ? SocketRing::Open(ring_may_send) : nullptr),
      ring_may_send_(ring_may_send) {}

BatchedIo::~BatchedIo() = default;

void BatchedIo::Move(Direction direction, std::span<Transfer> transfers) {
  // A single transfer is cheaper as a plain system call.
  if (ring_ && transfers.size() > 1 && (ring_may_send_ || direction == Direction::kReceive)) {
    const SocketRing::Progress progress = ring_->Move(direction, transfers);
    transfers = transfers.subspan(progress.transfers);
    if (progress.fatal_error != 0) AbandonRing(progress.fatal_error);
  }
  for (Transfer& transfer : transfers) {
    transfer.result =
        MoveBytes(direction, transfer.fd, {transfer.parts.data(), transfer.part_count});
  }
}

OUT_OF_LINE void BatchedIo::AbandonRing(int error) {
  ring_.reset();
  errno = error;
  PLOG(WARNING) << "a worker goes on without io_uring, which has failed";
}

}  // namespace larder

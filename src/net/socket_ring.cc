#include "net/socket_ring.h"

#include <liburing.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "larder/base/socket_message.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

bool IsTemporary(int error) {
  return error == EAGAIN || error == ENOMEM || error == EBUSY || error == EINTR;
}

class KernelRing final : public SocketRing {
 public:
  KernelRing()
      : exists_(io_uring_queue_init(BatchedIo::kMostTransfers, &ring_, IORING_SETUP_R_DISABLED) ==
                0) {}
  KernelRing(const KernelRing&) = delete;
  KernelRing& operator=(const KernelRing&) = delete;
  ~KernelRing() override {
    if (exists_) io_uring_queue_exit(&ring_);
  }

  bool Start(bool may_send) { return exists_ && RestrictAndEnable(may_send) && Works(may_send); }

  Progress Move(Direction direction, std::span<Transfer> transfers) override;

 private:
  bool RestrictAndEnable(bool may_send) const;
  bool Works(bool may_send);
  void Queue(Direction direction, std::span<Transfer> transfers);
  void WithdrawUnsubmitted();
  int CollectResults(Direction direction, std::span<Transfer> submitted);

  io_uring ring_{};
  const bool exists_;
  std::array<msghdr, BatchedIo::kMostTransfers> messages_{};
};

// A seccomp filter cannot see what is submitted to a ring, so the ring must refuse the rest itself.
bool KernelRing::RestrictAndEnable(bool may_send) const {
  std::array<io_uring_restriction, 3> allowed{};
  for (io_uring_restriction& restriction : allowed) restriction.opcode = IORING_RESTRICTION_SQE_OP;
  allowed[0].sqe_op = IORING_OP_RECV;
  allowed[1].sqe_op = IORING_OP_SEND;
  allowed[2].sqe_op = IORING_OP_SENDMSG;
  const unsigned count = may_send ? allowed.size() : 1;
  const auto fd = static_cast<unsigned>(ring_.ring_fd);
  return io_uring_register(fd, IORING_REGISTER_RESTRICTIONS, allowed.data(), count) == 0 &&
         io_uring_register(fd, IORING_REGISTER_ENABLE_RINGS, nullptr, 0) == 0;
}

// A host may let a ring be made, and still forbid its use.
bool KernelRing::Works(bool may_send) {
  std::array<int, 2> pair{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, pair.data()) != 0) {
    return false;
  }
  const UniqueFd sender(pair[0]);
  const UniqueFd receiver(pair[1]);
  char byte = 0;
  const auto moves = [&](Direction direction, const UniqueFd& fd) {
    Transfer transfer{.fd = fd.get(), .part_count = 1, .parts = {iovec{&byte, 1}}};
    return Move(direction, {&transfer, 1}).transfers == 1 && transfer.result.bytes == 1;
  };
  const bool sent = may_send ? moves(Direction::kSend, sender) : write(sender.get(), &byte, 1) == 1;
  return sent && moves(Direction::kReceive, receiver);
}

SocketRing::Progress KernelRing::Move(Direction direction, std::span<Transfer> transfers) {
  Queue(direction, transfers);
  const int count = io_uring_submit(&ring_);
  if (count != std::ssize(transfers)) WithdrawUnsubmitted();
  if (count < 0) return {.fatal_error = IsTemporary(-count) ? 0 : -count};
  const std::span<Transfer> submitted = transfers.first(static_cast<size_t>(count));
  return {.transfers = submitted.size(), .fatal_error = CollectResults(direction, submitted)};
}

void KernelRing::Queue(Direction direction, std::span<Transfer> transfers) {
  for (size_t i = 0; i < transfers.size(); ++i) {
    io_uring_sqe* const entry = io_uring_get_sqe(&ring_);
    Transfer& transfer = transfers[i];
    const auto& [base, size] = transfer.parts.front();
    if (direction == Direction::kReceive) {
      io_uring_prep_recv(entry, transfer.fd, base, size, kReceiveFlags);
    } else if (transfer.part_count == 1) {
      io_uring_prep_send(entry, transfer.fd, base, size, kSendFlags);
    } else {
      messages_[i] = SocketMessageOf({transfer.parts.data(), transfer.part_count});
      io_uring_prep_sendmsg(entry, transfer.fd, &messages_[i], kSendFlags);
    }
    io_uring_sqe_set_data64(entry, i);
  }
}

// Takes back the entries that the kernel has not read, so that they cannot run in a later round,
// when their buffers have other owners. It reads the queue only during io_uring_enter.
void KernelRing::WithdrawUnsubmitted() {
  io_uring_sq& queue = ring_.sq;
  *queue.ktail = queue.sqe_head = queue.sqe_tail = *queue.khead;
}

// Returns 0, or an errno value.
int KernelRing::CollectResults(Direction direction, std::span<Transfer> submitted) {
  // A transfer whose result is lost may have moved bytes, so its connection cannot go on.
  for (Transfer& transfer : submitted) transfer.result = {IoResult::Outcome::kFailed};
  for (size_t completed = 0; completed < submitted.size();) {
    io_uring_cqe* completion = nullptr;
    const int error = -io_uring_wait_cqe(&ring_, &completion);
    if (error == EINTR) continue;
    if (error != 0) return error;
    submitted[io_uring_cqe_get_data64(completion)].result = ResultOf(direction, completion->res);
    io_uring_cqe_seen(&ring_, completion);
    ++completed;
  }
  return 0;
}

}  // namespace

std::unique_ptr<SocketRing> SocketRing::Open(bool may_send) {
  auto ring = std::make_unique<KernelRing>();
  if (!ring->Start(may_send)) return nullptr;
  return ring;
}

}  // namespace larder

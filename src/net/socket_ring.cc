#include "net/socket_ring.h"

#include <liburing.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>

#include "larder/base/socket_message.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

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

  bool Start() { return exists_ && RestrictAndEnable() && Works(); }

  size_t Move(Direction direction, std::span<Transfer> transfers) override;

 private:
  bool RestrictAndEnable() const;
  bool Works();

  io_uring ring_{};
  const bool exists_;
  std::array<msghdr, BatchedIo::kMostTransfers> messages_{};
};

// A seccomp filter cannot see what is submitted to a ring, so the ring must refuse the rest itself.
bool KernelRing::RestrictAndEnable() const {
  std::array<io_uring_restriction, 3> allowed{};
  for (io_uring_restriction& restriction : allowed) restriction.opcode = IORING_RESTRICTION_SQE_OP;
  allowed[0].sqe_op = IORING_OP_RECV;
  allowed[1].sqe_op = IORING_OP_SEND;
  allowed[2].sqe_op = IORING_OP_SENDMSG;
  const auto fd = static_cast<unsigned>(ring_.ring_fd);
  return io_uring_register(fd, IORING_REGISTER_RESTRICTIONS, allowed.data(), allowed.size()) == 0 &&
         io_uring_register(fd, IORING_REGISTER_ENABLE_RINGS, nullptr, 0) == 0;
}

// A host may let a ring be made, and still forbid its use.
bool KernelRing::Works() {
  std::array<int, 2> pair{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, pair.data()) != 0) {
    return false;
  }
  const UniqueFd sender(pair[0]);
  const UniqueFd receiver(pair[1]);
  char byte = 0;
  const auto moves = [&](Direction direction, const UniqueFd& fd) {
    Transfer transfer{.fd = fd.get(), .part_count = 1, .parts = {iovec{&byte, 1}}};
    return Move(direction, {&transfer, 1}) == 1 && transfer.result.bytes == 1;
  };
  return moves(Direction::kSend, sender) && moves(Direction::kReceive, receiver);
}

size_t KernelRing::Move(Direction direction, std::span<Transfer> transfers) {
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
  const auto submitted = static_cast<size_t>(std::max(io_uring_submit(&ring_), 0));
  for (size_t completed = 0; completed < submitted;) {
    io_uring_cqe* completion = nullptr;
    if (io_uring_wait_cqe(&ring_, &completion) != 0) continue;  // A signal came.
    transfers[io_uring_cqe_get_data64(completion)].result = ResultOf(direction, completion->res);
    io_uring_cqe_seen(&ring_, completion);
    ++completed;
  }
  return submitted;
}

}  // namespace

std::unique_ptr<SocketRing> SocketRing::Open() {
  auto ring = std::make_unique<KernelRing>();
  if (!ring->Start()) return nullptr;
  return ring;
}

}  // namespace larder

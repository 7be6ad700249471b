// Reads by io_uring. What the page cache holds is copied during the submission.

#include <liburing.h>

#include <cerrno>

#include "flash/read_queue.h"

namespace larder {
namespace {

class ReadRing final : public ReadQueue {
 public:
  ReadRing() : opened_(io_uring_queue_init(kDepth, &ring_, IORING_SETUP_R_DISABLED) == 0) {}
  ReadRing(const ReadRing&) = delete;
  ReadRing& operator=(const ReadRing&) = delete;
  ~ReadRing() override {
    if (!opened_) return;
    while (running_ > 0 && AwaitOne()) Collect([](const DiskRead& /*read*/) {});
    io_uring_queue_exit(&ring_);
  }

  // A seccomp filter cannot see what is submitted to a ring, so the ring refuses all but reads.
  bool Enable() const {
    if (!opened_) return false;
    io_uring_restriction only_reads{};
    only_reads.opcode = IORING_RESTRICTION_SQE_OP;
    only_reads.sqe_op = IORING_OP_READ;
    const auto fd = static_cast<unsigned>(ring_.ring_fd);
    return io_uring_register(fd, IORING_REGISTER_RESTRICTIONS, &only_reads, 1) == 0 &&
           io_uring_register(fd, IORING_REGISTER_ENABLE_RINGS, nullptr, 0) == 0;
  }

  // A host may let a ring be made, and still forbid its use.
  bool CanRead(FlashFile& file) {
    DiskRead nothing{.file = &file, .result = -EIO};
    Push(nothing);
    Submit();
    if (running_ > 0 && AwaitOne()) Collect([](const DiskRead& /*read*/) {});
    return nothing.result == 0;
  }

  void Push(DiskRead& read) override {
    io_uring_sqe* const entry = io_uring_get_sqe(&ring_);
    io_uring_prep_read(entry, read.file->descriptor(), read.bytes.data(),
                       static_cast<unsigned>(read.bytes.size()), read.offset);
    io_uring_sqe_set_data(entry, &read);
  }

  // What the kernel does not take now is offered again the next time.
  void Submit() override {
    if (io_uring_sq_ready(&ring_) == 0) return;
    if (const int taken = io_uring_submit(&ring_); taken > 0) running_ += taken;
  }

  void Collect(FunctionRef<void(const DiskRead&)> on_ended) override {
    for (io_uring_cqe* completion = nullptr; io_uring_peek_cqe(&ring_, &completion) == 0;) {
      auto& read = *static_cast<DiskRead*>(io_uring_cqe_get_data(completion));
      read.result = completion->res;
      io_uring_cqe_seen(&ring_, completion);
      --running_;
      on_ended(read);
    }
  }

  int descriptor() const override { return ring_.ring_fd; }

 private:
  bool AwaitOne() {
    io_uring_cqe* completion = nullptr;
    int result = -EINTR;
    while (result == -EINTR) result = io_uring_wait_cqe(&ring_, &completion);
    return result == 0;
  }

  io_uring ring_{};
  const bool opened_;
  int running_ = 0;
};

}  // namespace

std::unique_ptr<ReadQueue> OpenReadRing(FlashFile& sample) {
  if (sample.descriptor() < 0) return nullptr;
  auto ring = std::make_unique<ReadRing>();
  if (!ring->Enable() || !ring->CanRead(sample)) return nullptr;
  return ring;
}

}  // namespace larder

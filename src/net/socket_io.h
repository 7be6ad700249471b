// Receiving and sending on plain sockets: by a system call each, or many at once by io_uring.
#ifndef LARDER_NET_SOCKET_IO_H_
#define LARDER_NET_SOCKET_IO_H_

#include <liburing.h>
#include <sys/uio.h>

#include <array>
#include <cstddef>
#include <memory>
#include <span>

#include "larder/net/secure_channel.h"

namespace larder {

enum class Direction : uint8_t { kReceive, kSend };

// Never blocks.
IoResult MoveBytes(Direction direction, int fd, std::span<const iovec> parts);

struct Transfer {
  int fd = -1;
  IoResult result;
  size_t part_count = 0;  // For a receive, one.
  std::array<iovec, 8> parts{};
};

// Makes the transfers of several connections in one system call, where the kernel allows that.
class BatchedIo {
 public:
  static constexpr size_t kMostTransfers = 16;

  explicit BatchedIo(bool tries_io_uring);

  bool uses_io_uring() const { return ring_ != nullptr; }

  // Never blocks.
  void Move(Direction direction, std::span<Transfer> transfers);

 private:
  struct CloseRing {
    void operator()(io_uring* ring) const;
  };

  void OpenRing();
  bool RingWorks();
  // Returns how many transfers, from the first, have their result.
  size_t MoveThroughRing(Direction direction, std::span<Transfer> transfers);

  std::unique_ptr<io_uring, CloseRing> ring_;
  std::array<msghdr, kMostTransfers> messages_{};
};

}  // namespace larder

#endif  // LARDER_NET_SOCKET_IO_H_

#ifndef LARDER_NET_SOCKET_RING_H_
#define LARDER_NET_SOCKET_RING_H_

#include <cstddef>
#include <memory>
#include <span>

#include "net/socket_io.h"

namespace larder {

// An io_uring that can only receive and send, BatchedIo::kMostTransfers at a time.
class SocketRing {
 public:
  // Returns null if the kernel forbids io_uring, or larder was built without liburing.
  static std::unique_ptr<SocketRing> Open();

  virtual ~SocketRing() = default;

  // Returns how many transfers, from the first, have their result. Unless that is all of them,
  // destroy the ring: the rest must never run later, when their buffers have other owners.
  virtual size_t Move(Direction direction, std::span<Transfer> transfers) = 0;
};

}  // namespace larder

#endif  // LARDER_NET_SOCKET_RING_H_

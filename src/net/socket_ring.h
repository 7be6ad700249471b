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
  struct Progress {
    size_t transfers = 0;  // This many, from the first, have their result. The rest will never run.
    int fatal_error = 0;   // If this errno value is not 0, the ring must be destroyed.
  };

  // Returns null if the kernel forbids io_uring, or larder was built without liburing. Unless
  // `may_send`, the kernel refuses this ring all but receives, for good.
  static std::unique_ptr<SocketRing> Open(bool may_send);

  virtual ~SocketRing() = default;

  virtual Progress Move(Direction direction, std::span<Transfer> transfers) = 0;
};

}  // namespace larder

#endif  // LARDER_NET_SOCKET_RING_H_

// Receiving and sending on plain sockets: by a system call each, or many at once by io_uring.
#ifndef LARDER_NET_SOCKET_IO_H_
#define LARDER_NET_SOCKET_IO_H_

#include <sys/socket.h>
#include <sys/uio.h>

#include <array>
#include <cstddef>
#include <memory>
#include <span>

#include "larder/net/secure_channel.h"

namespace larder {

enum class Direction : uint8_t { kReceive, kSend };

// With MSG_DONTWAIT io_uring completes an operation at once, instead of waiting for the socket.
inline constexpr int kReceiveFlags = MSG_DONTWAIT;
inline constexpr int kSendFlags = MSG_DONTWAIT | MSG_NOSIGNAL;

// `count` is a number of bytes, or the negative of an error's.
IoResult ResultOf(Direction direction, ssize_t count);

// Never blocks.
IoResult MoveBytes(Direction direction, int fd, std::span<const iovec> parts);

struct Transfer {
  int fd = -1;
  IoResult result;
  size_t part_count = 0;  // For a receive, one.
  std::array<iovec, 8> parts{};
};

class SocketRing;

// Makes the transfers of several connections in one system call, where the kernel allows that.
class BatchedIo {
 public:
  static constexpr size_t kMostTransfers = 16;

  // See NetworkSettings for the two switches.
  explicit BatchedIo(bool tries_io_uring, bool ring_may_send = true);
  ~BatchedIo();

  bool uses_io_uring() const { return ring_ != nullptr; }

  // Never blocks.
  void Move(Direction direction, std::span<Transfer> transfers);

 private:
  void AbandonRing(int error);

  std::unique_ptr<SocketRing> ring_;
  const bool ring_may_send_;
};

}  // namespace larder

#endif  // LARDER_NET_SOCKET_IO_H_

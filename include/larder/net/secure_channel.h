#ifndef LARDER_NET_SECURE_CHANNEL_H_
#define LARDER_NET_SECURE_CHANNEL_H_

#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "larder/base/listen_spec.h"

namespace larder {

// What one attempt to receive or send on a non-blocking socket came to.
struct IoResult {
  enum class Outcome : uint8_t {
    kMoved,       // `bytes` bytes, at least one.
    kNeedsRead,   // Try again when the socket is readable.
    kNeedsWrite,  // Try again when the socket is writable.
    kEnded,       // The peer will send no more.
    kFailed,
  };
  Outcome outcome = Outcome::kFailed;
  size_t bytes = 0;
};

// Encryption between a connection and its socket. The handshake runs inside Receive and Send.
// Used by one thread at a time.
class SecureChannel {
 public:
  virtual ~SecureChannel() = default;

  virtual IoResult Receive(std::span<const iovec> into) = 0;

  // A call after kNeedsRead or kNeedsWrite offers the same bytes again, perhaps at another
  // address, cut differently or with more behind them.
  virtual IoResult Send(std::span<const iovec> from) = 0;

  // True if Receive has bytes to give that the socket's readiness will not announce.
  virtual bool HasBufferedInput() const = 0;

  // A channel normally allocates a buffer for each record. After KeepBuffers it uses the same ones
  // again, until ReleaseBuffers. Either may be called at any time, and loses no bytes.
  virtual void KeepBuffers() = 0;
  virtual void ReleaseBuffers() = 0;
  virtual bool keeps_buffers() const = 0;

  // From the client's first byte until it is established.
  virtual bool in_handshake() const = 0;
  virtual bool established() const = 0;

  // Why the last call failed, in printable text.
  virtual const char* failure() const = 0;
};

// Safe to call from any thread.
class SecureChannelFactory {
 public:
  virtual ~SecureChannelFactory() = default;

  // Starts the server's side on `fd`, which must outlive the channel. Null if memory is short.
  virtual std::unique_ptr<SecureChannel> Accept(int fd, TlsMode mode) = 0;
};

}  // namespace larder

#endif  // LARDER_NET_SECURE_CHANNEL_H_

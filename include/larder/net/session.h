// What the network hands its bytes to. It knows nothing else of the protocols.
#ifndef LARDER_NET_SESSION_H_
#define LARDER_NET_SESSION_H_

#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "larder/base/output_queue.h"
#include "larder/net/peer.h"

namespace larder {

// When a session is to be served again, once its output has been sent.
enum class NextTurn : uint8_t {
  kOnInput,
  kAtOnce,     // It has more to do, but other connections come first.
  kSoon,       // It reports what happens elsewhere.
  kWhenReady,  // It waits for something other than its client. Not for datagrams.
  kClose,      // Never.
};

enum class CloseReason : uint8_t { kNormal, kError, kTlsError, kIdle, kStalled };

struct Turn {
  size_t consumed = 0;
  NextTurn next = NextTurn::kOnInput;
};

// One connection's conversation, or one datagram's. If it throws std::bad_alloc, it is closed.
class Session {
 public:
  virtual ~Session() = default;

  // Hints that Serve is about to get this input. Several sessions get the first call, then the
  // second, and are then served, so that their cache misses overlap.
  virtual void Anticipate(std::string_view /*input*/) {}
  virtual void AnticipateFurther() {}

  // Does a bounded amount of work. The next call's input starts with what was not consumed.
  virtual Turn Serve(std::string_view input, OutputQueue& out) = 0;

  // After NextTurn::kWhenReady, whether the wait is over.
  virtual bool Ready() { return true; }

  // While this is true, the bytes that come next may be received straight into ValueSpace, which
  // returns how many of `parts` it used, instead of being passed to Serve.
  virtual bool ReceivesValue() const = 0;
  virtual size_t ValueSpace(std::span<iovec> parts) = 0;
  virtual void OnValueReceived(size_t bytes) = 0;

  // Writes the error for a request, or a reply by UDP, that is too large to be buffered.
  virtual void WriteNoRoom(OutputQueue& out) = 0;

  // Why Serve has returned NextTurn::kClose.
  virtual CloseReason close_reason() const { return CloseReason::kNormal; }
};

// Each worker has its own, and only that worker calls it. It outlives its sessions.
class SessionFactory {
 public:
  virtual ~SessionFactory() = default;

  virtual std::unique_ptr<Session> Open(const Peer& peer) = 0;

  // Not for datagrams. `detail` is printable, and may be empty.
  virtual void OnClosed(const Peer& peer, CloseReason reason, std::string_view detail) = 0;

  // Whether the memory that unfinished transfers of values hold is needed for others.
  virtual bool NeedsMemoryBack() const = 0;

  // Advances what its sessions wait for. That is called for after each round of turns while any of
  // them waits, every few milliseconds meanwhile, and when the descriptor, if any, is readable.
  virtual void AdvanceWaits() {}
  virtual int wait_descriptor() const { return -1; }
};

}  // namespace larder

#endif  // LARDER_NET_SESSION_H_

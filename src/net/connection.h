#ifndef LARDER_NET_CONNECTION_H_
#define LARDER_NET_CONNECTION_H_

#include <event2/event_struct.h>

#include <cstdint>
#include <memory>
#include <optional>

#include "larder/base/byte_buffer.h"
#include "larder/base/output_queue.h"
#include "larder/base/relaxed.h"
#include "larder/net/session.h"
#include "net/buffer_pool.h"
#include "net/busy_channels.h"
#include "net/network_state.h"
#include "net/socket_io.h"

namespace larder {

class Connection;

// The connections that have something to do, first in, first out. It never allocates.
class ReadyQueue {
 public:
  size_t size() const { return size_; }

  // Does nothing if the connection is in the queue already.
  void Push(Connection& connection);
  Connection& Pop();

 private:
  Connection* first_ = nullptr;
  Connection* last_ = nullptr;
  size_t size_ = 0;
};

// What a worker's connections have in common.
struct WorkerResources {
  NetworkState& shared;
  EventLoop loop;
  std::unique_ptr<SessionFactory> sessions;
  ReadyQueue ready;
  BufferPool<ByteBuffer, BatchedIo::kMostTransfers> inputs;
  BufferPool<OutputQueue, BatchedIo::kMostTransfers> outputs;
  BusyChannels busy_channels;
  NetworkCounters counters;
  Relaxed<Nanoseconds> now;  // The clock is read a few times a second, not per request.
};

// One client's socket, and the bytes on their way between it and its Session.
//
// A turn is: receive, serve, send, settle. The first two are skipped until all earlier output has
// been sent, so a client that does not read is not read from. An idle connection has no buffer.
// The steps may throw std::bad_alloc.
class Connection {
 public:
  Connection(WorkerResources& worker, AcceptedSocket client);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  // Either does the step, or describes the plain transfer that it needs and returns true. The
  // caller makes that, along with those of other connections, and passes the result to Finish.
  bool Start(Direction direction, Transfer& transfer);
  void Finish(Direction direction, IoResult result);

  // As in Session.
  void Anticipate();
  void AnticipateFurther() { session_->AnticipateFurther(); }
  void Serve();

  // Arranges for the next turn.
  void Settle();

  // The connection is to be destroyed, at the end of its turn.
  void Close(CloseReason reason) { closed_ = closed_.value_or(reason); }
  bool closed() const { return closed_.has_value(); }

  int fd() const { return client_.fd.get(); }
  bool queued() const { return queued_; }
  SocketState state() const { return state_; }
  bool waits_for_session() const { return next_turn_ == NextTurn::kWhenReady; }
  bool SessionIsReady() { return session_->Ready(); }
  bool in_handshake() const { return channel_ && channel_->in_handshake(); }
  bool holds_value() const {
    return session_->ReceivesValue() || (output_ && (output_->has_loans() || waits_for_session()));
  }
  bool holds_oversize_input() const { return oversize_input_.size() > 0; }

  // Since a handshake began, a request was taken up or a reply completed. Trickling bytes do not
  // count.
  Nanoseconds idle_time() const { return worker_.now.get() - last_active_.get(); }

  // For any thread.
  SocketDescription Describe() const;

 private:
  friend class ReadyQueue;

  Peer peer() const;
  bool has_output() const { return output_ && !output_->empty(); }

  bool StartReceiving(Transfer& transfer);
  bool StartSending(Transfer& transfer);
  bool Delegate(Direction direction, std::span<const iovec> parts, Transfer& transfer);
  bool MakeRoomForInput();
  bool GrowInput();
  void ReceiveValue();
  void ServeInput();
  IoResult MoveNow(Direction direction, std::span<const iovec> parts);
  IoResult MoveEncrypted(Direction direction, std::span<const iovec> parts);
  void ReturnEmptyBuffers();
  SocketState CurrentState() const;
  void Await(int16_t readiness);

  WorkerResources& worker_;
  AcceptedSocket client_;
  std::unique_ptr<SecureChannel> channel_;
  std::unique_ptr<Session> session_;
  std::unique_ptr<ByteBuffer> input_;
  std::unique_ptr<OutputQueue> output_;
  Share oversize_input_;
  Connection* next_ready_ = nullptr;
  Relaxed<Nanoseconds> last_active_;
  bool queued_ = false;
  bool input_can_wait_ = false;  // More has come while the session waits, and must not wake it.
  NextTurn next_turn_ = NextTurn::kOnInput;
  Relaxed<SocketState> state_ = SocketState::kAwaitingRequest;
  std::optional<CloseReason> closed_;
  int16_t awaited_ = 0;     // EV_READ or EV_WRITE.
  int16_t blocked_on_ = 0;  // Likewise, if a transfer of this turn could not go on.
  event readiness_{};
};

}  // namespace larder

#endif  // LARDER_NET_CONNECTION_H_

#include "net/connection.h"

#include <event2/event.h>

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "larder/base/inlining.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// Any connection may have an input buffer of this size. Larger ones share a budget.
constexpr size_t kLargestFreeInput = 64 * kKiB;
constexpr size_t kLargestSpareOutput = 128 * kKiB;
constexpr size_t kSmallestRead = 2 * kKiB;
constexpr size_t kMostParts = 256;

size_t TotalSize(std::span<const iovec> parts) {
  size_t size = 0;
  for (const iovec& part : parts) size += part.iov_len;
  return size;
}

}  // namespace

void ReadyQueue::Push(Connection& connection) {
  if (std::exchange(connection.queued_, true)) return;
  (size_++ == 0 ? first_ : last_->next_ready_) = &connection;
  last_ = &connection;
}

Connection& ReadyQueue::Pop() {
  Connection& connection = *first_;
  first_ = connection.next_ready_;
  --size_;
  connection.queued_ = false;
  return connection;
}

Connection::Connection(WorkerResources& worker, AcceptedSocket client)
    : worker_(worker),
      client_(std::move(client)),
      oversize_input_(worker.shared.oversize_input_bytes),
      last_active_(worker.now) {
  if (const TlsMode tls = client_.listener->tls; tls != TlsMode::kOff) {
    channel_ = worker.shared.settings.tls->Accept(fd(), tls);
    if (!channel_) throw std::bad_alloc();
  }
  session_ = worker.sessions->Open(peer());
  Await(EV_READ);
}

Connection::~Connection() {
  event_del(&readiness_);
  if (channel_) worker_.busy_channels.Remove(*channel_);
  if (input_) worker_.inputs.Return(std::move(input_), kNetworkBufferSize);
  if (output_) worker_.outputs.Return(std::move(output_), kLargestSpareOutput);
  const CloseReason reason = closed_.value_or(CloseReason::kNormal);
  try {
    worker_.sessions->OnClosed(peer(), reason,
                               reason == CloseReason::kTlsError ? channel_->failure() : "");
  } catch (const std::bad_alloc&) {
    worker_.counters.Add(NetworkCounter::kAllocationFailures);
  }
}

bool Connection::Start(Direction direction, Transfer& transfer) {
  if (closed()) return false;
  return direction == Direction::kReceive ? StartReceiving(transfer) : StartSending(transfer);
}

bool Connection::StartReceiving(Transfer& transfer) {
  const bool listens = next_turn_ == NextTurn::kOnInput || next_turn_ == NextTurn::kSoon;
  if (!listens || has_output() || !MakeRoomForInput()) return false;
  if (input_->empty() && session_->ReceivesValue()) {
    ReceiveValue();
    return false;
  }
  const iovec room{input_->room().data(), input_->room().size()};
  return Delegate(Direction::kReceive, {&room, 1}, transfer);
}

bool Connection::MakeRoomForInput() {
  if (!input_) input_ = worker_.inputs.Borrow();
  return input_->room().size() >= kSmallestRead || GrowInput();
}

OUT_OF_LINE bool Connection::GrowInput() {
  size_t capacity = input_->capacity();
  if (input_->size() + kSmallestRead > capacity) capacity += capacity / 2;
  NetworkState& shared = worker_.shared;
  if (capacity <= kLargestFreeInput ||
      oversize_input_.GrowTo(capacity, shared.settings.oversize_input_limit)) {
    input_->Refit(capacity);
    return true;
  }
  ++shared.oversize_input_refusals;
  worker_.counters.Add(NetworkCounter::kInputRefused);
  if (!output_) output_ = worker_.outputs.Borrow();
  session_->WriteNoRoom(*output_);
  next_turn_ = NextTurn::kClose;
  return false;
}

// What follows the value lands in the input buffer, by the same system call.
OUT_OF_LINE void Connection::ReceiveValue() {
  std::array<iovec, kMostParts> parts;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const size_t count = session_->ValueSpace(std::span(parts).first(kMostParts - 1));
  const size_t value_space = TotalSize({parts.data(), count});
  parts[count] = {input_->room().data(), input_->room().size()};

  IoResult result = MoveNow(Direction::kReceive, {parts.data(), count + 1});
  const size_t of_value = std::min(result.bytes, value_space);
  session_->OnValueReceived(of_value);
  worker_.counters.Add(NetworkCounter::kBytesRead, of_value);
  result.bytes -= of_value;
  Finish(Direction::kReceive, result);
}

void Connection::Anticipate() {
  if (input_) session_->Anticipate(input_->view());
}

void Connection::Serve() {
  if (closed() || has_output() || next_turn_ == NextTurn::kClose) return;
  if (waits_for_session() && !session_->Ready()) {
    input_can_wait_ = true;
    return;
  }
  const bool more_has_arrived = input_ && input_->room().empty();
  ServeInput();
  // Leaving the rest of a large value to the next turn would make its store wait for a whole round
  // of the other connections' turns.
  if (more_has_arrived && next_turn_ == NextTurn::kOnInput && !has_output() && input_->empty() &&
      session_->ReceivesValue()) {
    ReceiveValue();
    if (!closed()) ServeInput();
  }
}

void Connection::ServeInput() {
  if (!output_) output_ = worker_.outputs.Borrow();
  const Turn turn = session_->Serve(input_ ? input_->view() : std::string_view(), *output_);
  next_turn_ = turn.next;
  if (turn.next == NextTurn::kAtOnce) worker_.counters.Add(NetworkCounter::kYields);
  if (turn.consumed == 0) return;
  input_->Consume(turn.consumed);
  last_active_ = worker_.now;
}

bool Connection::StartSending(Transfer& transfer) {
  if (!has_output()) return false;
  blocked_on_ = 0;
  std::array<iovec, kMostParts> parts;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  return Delegate(Direction::kSend, {parts.data(), output_->Gather(parts)}, transfer);
}

bool Connection::Delegate(Direction direction, std::span<const iovec> parts, Transfer& transfer) {
  if (channel_ || parts.size() > transfer.parts.size()) {
    Finish(direction, MoveNow(direction, parts));
    return false;
  }
  transfer.fd = fd();
  transfer.part_count = parts.size();
  std::copy(parts.begin(), parts.end(), transfer.parts.begin());
  return true;
}

IoResult Connection::MoveNow(Direction direction, std::span<const iovec> parts) {
  return channel_ ? MoveEncrypted(direction, parts) : MoveBytes(direction, fd(), parts);
}

OUT_OF_LINE IoResult Connection::MoveEncrypted(Direction direction, std::span<const iovec> parts) {
  if (direction == Direction::kReceive && channel_->established())
    worker_.busy_channels.Add(*channel_);
  const bool was_in_handshake = channel_->in_handshake();
  const IoResult result =
      direction == Direction::kReceive ? channel_->Receive(parts) : channel_->Send(parts);
  // A pool may connect long before it speaks, so the handshake's time counts from its first byte.
  if (channel_->in_handshake() && !was_in_handshake) last_active_ = worker_.now;
  return result;
}

void Connection::Finish(Direction direction, IoResult result) {
  switch (result.outcome) {
    case IoResult::Outcome::kMoved:
      if (direction == Direction::kReceive) {
        worker_.counters.Add(NetworkCounter::kBytesRead, result.bytes);
        input_->Commit(input_->room().data() + result.bytes);
      } else {
        worker_.counters.Add(NetworkCounter::kBytesWritten, result.bytes);
        output_->Consume(result.bytes);
        if (output_->empty()) last_active_ = worker_.now;
      }
      return;
    case IoResult::Outcome::kNeedsRead:
      blocked_on_ = EV_READ;
      return;
    case IoResult::Outcome::kNeedsWrite:
      blocked_on_ = EV_WRITE;
      return;
    case IoResult::Outcome::kEnded:
      // No reply is owed: input is read only when every complete request has been answered.
      return Close(CloseReason::kNormal);
    case IoResult::Outcome::kFailed:
      return Close(channel_ ? CloseReason::kTlsError : CloseReason::kError);
  }
}

void Connection::Settle() {
  if (next_turn_ == NextTurn::kClose && !has_output()) Close(session_->close_reason());
  if (closed()) return;
  ReturnEmptyBuffers();
  state_ = CurrentState();
  const int16_t blocked_on = std::exchange(blocked_on_, 0);
  if (!waits_for_session()) input_can_wait_ = false;
  const int16_t when_unblocked = input_can_wait_ ? 0 : EV_READ;
  const int16_t readiness = blocked_on != 0 ? blocked_on : when_unblocked;
  if (readiness != awaited_) Await(readiness);

  // After a part of the output has gone, the next attempt tells whether the socket is full.
  const bool can_go_on = has_output() ? blocked_on == 0
                                      : next_turn_ == NextTurn::kAtOnce ||
                                            (blocked_on == 0 && channel_ && !waits_for_session() &&
                                             channel_->HasBufferedInput());
  if (can_go_on) worker_.ready.Push(*this);
}

void Connection::ReturnEmptyBuffers() {
  if (output_ && output_->empty()) worker_.outputs.Return(std::move(output_), kLargestSpareOutput);
  if (!input_) return;
  if (input_->empty()) {
    worker_.inputs.Return(std::move(input_), kNetworkBufferSize);
    oversize_input_.Release();
  } else if (holds_oversize_input() && input_->size() < kNetworkBufferSize) {
    input_->Refit(kNetworkBufferSize);
    oversize_input_.Release();
  }
}

SocketState Connection::CurrentState() const {
  if (output_) return SocketState::kSending;
  if (next_turn_ == NextTurn::kSoon) return SocketState::kStreaming;
  if (next_turn_ == NextTurn::kAtOnce || waits_for_session()) return SocketState::kServing;
  if (session_->ReceivesValue()) return SocketState::kReceivingValue;
  return input_ ? SocketState::kReceivingRequest : SocketState::kAwaitingRequest;
}

OUT_OF_LINE void Connection::Await(int16_t readiness) {
  if (std::exchange(awaited_, readiness) != 0) event_del(&readiness_);
  if (readiness == 0) return;
  const auto on_ready = [](evutil_socket_t /*fd*/, int16_t /*what*/, void* self) {
    auto& connection = *static_cast<Connection*>(self);
    connection.worker_.ready.Push(connection);
  };
  event_assign(&readiness_, worker_.loop.base(), fd(), static_cast<int16_t>(readiness | EV_PERSIST),
               on_ready, this);
  if (event_add(&readiness_, nullptr) != 0) throw std::bad_alloc();
}

Peer Connection::peer() const {
  return {fd(), client_.address, client_.listener->transport, client_.listener->protocol};
}

SocketDescription Connection::Describe() const {
  const Listener& listener = *client_.listener;
  const bool is_local = listener.transport == Transport::kUnix;
  return {.fd = fd(),
          .state = state_,
          .address = is_local ? listener.name : client_.address.Describe(listener.transport),
          .listener = listener.name,
          .idle_seconds = std::max<int64_t>(WholeSeconds(idle_time()), 0)};
}

}  // namespace larder

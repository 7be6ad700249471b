#ifndef LARDER_TESTS_SUPPORT_SESSION_DRIVER_H_
#define LARDER_TESTS_SUPPORT_SESSION_DRIVER_H_

#include <algorithm>
#include <array>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "larder/net/session.h"
#include "tests/support/drain.h"

namespace larder {

// Treats a Session as a connection does, without a socket.
class SessionDriver {
 public:
  explicit SessionDriver(SessionFactory& sessions, const Peer& peer = {})
      : session_(sessions.Open(peer)) {}

  // Takes what one read has brought. As much of it as belongs to a large value is put in place.
  void Receive(std::string_view bytes) {
    if (input_.empty() && session_->ReceivesValue()) bytes.remove_prefix(ReceiveInPlace(bytes));
    input_ += bytes;
  }

  // Gives the session one turn, and returns what it wrote.
  std::string TakeTurn() {
    if (closed()) return {};
    // A copy of exactly this size lets ASan see a read past its end, or a view that is kept.
    const std::vector<char> input(input_.begin(), input_.end());
    if (turns_++ % 2 == 1) {  // Hints come before some turns only, and must change nothing.
      session_->Anticipate({input.data(), input.size()});
      session_->AnticipateFurther();
    }
    const Turn turn = session_->Serve({input.data(), input.size()}, output_);
    if (turn.consumed > input.size()) throw std::logic_error("the session consumes too much");
    input_.erase(0, turn.consumed);
    next_ = turn.next;
    return Drain(output_);
  }

  // Receives `bytes`, and gives turns until the session waits.
  std::string Ask(std::string_view bytes) {
    Receive(bytes);
    std::string reply = TakeTurn();
    while (next_ == NextTurn::kAtOnce) reply += TakeTurn();
    return reply;
  }

  Session& session() { return *session_; }
  NextTurn next() const { return next_; }
  bool closed() const { return next_ == NextTurn::kClose; }
  // What the session has been given and has not consumed.
  std::string_view unconsumed() const { return input_; }

 private:
  size_t ReceiveInPlace(std::string_view bytes) {
    std::array<iovec, 4> parts{};
    size_t placed = 0;
    for (const iovec& part : std::span(parts).first(session_->ValueSpace(parts))) {
      placed += bytes.copy(static_cast<char*>(part.iov_base), part.iov_len, placed);
    }
    session_->OnValueReceived(placed);
    return placed;
  }

  std::unique_ptr<Session> session_;
  std::string input_;
  OutputQueue output_;
  size_t turns_ = 0;
  NextTurn next_ = NextTurn::kOnInput;
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_SESSION_DRIVER_H_

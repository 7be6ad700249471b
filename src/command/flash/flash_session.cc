#include "command/flash/flash_session.h"

namespace larder {

Turn FlashSession::Serve(std::string_view input, OutputQueue& out) {
  const uint64_t moves_before = flash_.access().moves();
  Turn turn = ServeWithRecords(input, out);
  // A few reads wait for those of other sessions, to share a system call. Many are worth their own,
  // and if the page cache has them all there is nothing to rest for.
  if (reads_ && reads_->records().size() >= kReadsWorthOwnCall) {
    flash_.reader().Advance();
    if (reads_->done()) {
      const Turn rest = ServeWithRecords(input.substr(turn.consumed), out);
      turn = {turn.consumed + rest.consumed, rest.next};
    }
  }
  const bool moved_items =
      std::exchange(moved_items_, false) || flash_.access().moves() != moves_before;
  waits_for_writer_ = moved_items && log_.congested();
  if (turn.next != NextTurn::kClose && (reads_ || waits_for_writer_)) {
    turn.next = NextTurn::kWhenReady;
  }
  return turn;
}

Turn FlashSession::ServeWithRecords(std::string_view input, OutputQueue& out) {
  flash_.BeginTurn(std::move(reads_));
  const Turn turn = inner_->Serve(input, out);
  reads_ = flash_.EndTurn();
  return turn;
}

// One moment without congestion ends the wait, so that other writers cannot keep it going.
bool FlashSession::Ready() {
  waits_for_writer_ = waits_for_writer_ && log_.congested();
  return reads_ ? reads_->done() : !waits_for_writer_;
}

size_t FlashSession::ValueSpace(std::span<iovec> parts) {
  const uint64_t moves_before = flash_.access().moves();
  const size_t count = inner_->ValueSpace(parts);
  moved_items_ |= flash_.access().moves() != moves_before;
  return count;
}

}  // namespace larder

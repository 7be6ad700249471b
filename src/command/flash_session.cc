#include "command/flash_session.h"

#include <chrono>
#include <utility>

namespace larder {
namespace {

// A few reads wait for those of other sessions, to share a system call. Many are worth their own,
// and if the page cache has them all there is nothing to rest for.
constexpr size_t kReadsWorthOwnCall = 8;

// New connections could otherwise go ahead of an older writer for ever.
constexpr std::chrono::seconds kLongestYield(1);

}  // namespace

FlashSession::FlashSession(WorkerState& worker, const Peer& peer)
    : inner_(worker, peer),
      flash_(*worker.flash),
      log_(*worker.service.cache.config().flash),
      clock_(worker.service.clock) {}

Turn FlashSession::Serve(std::string_view input, OutputQueue& out) {
  Turn turn = TakeTurn(input, out);
  if (reads_ && !waits_for_writer_ && reads_->records().size() >= kReadsWorthOwnCall) {
    flash_.reader().Advance();
    if (reads_->done()) {
      const Turn rest = TakeTurn(input.substr(turn.consumed), out);
      turn = {turn.consumed + rest.consumed, rest.next};
    }
  }
  return turn;
}

Turn FlashSession::TakeTurn(std::string_view input, OutputQueue& out) {
  waits_for_writer_ = StoresMustWait() && inner_.MayStore(input);
  if (waits_for_writer_) return {.next = NextTurn::kWhenReady};

  const uint64_t moves_before = flash_.access().moves();
  flash_.BeginTurn(std::move(reads_));
  Turn turn = inner_.Serve(input, out);
  reads_ = flash_.EndTurn();
  moved_items_ |= flash_.access().moves() != moves_before;
  if (reads_ && turn.next != NextTurn::kClose) turn.next = NextTurn::kWhenReady;
  return turn;
}

bool FlashSession::Ready() {
  waits_for_writer_ = waits_for_writer_ && StoresMustWait();
  return !waits_for_writer_ && (!reads_ || reads_->done());
}

// Without space the bytes go to the connection's buffer, and wait there for the next turn.
size_t FlashSession::ValueSpace(std::span<iovec> parts) {
  if (StoresMustWait()) return 0;
  const uint64_t moves_before = flash_.access().moves();
  const size_t count = inner_.ValueSpace(parts);
  moved_items_ |= flash_.access().moves() != moves_before;
  flash_.access().OnReceivingLargeValue();
  return count;
}

bool FlashSession::StoresMustWait() {
  const FlashBacklog backlog = log_.backlog();
  if (backlog == FlashBacklog::kOverrun) return true;
  if (backlog == FlashBacklog::kCongested && moved_items_) {
    const Nanoseconds now = clock_.Elapsed();
    if (!yields_since_) yields_since_ = now;
    if (now - *yields_since_ < kLongestYield) return true;
  }
  moved_items_ = false;
  yields_since_.reset();
  return false;
}

}  // namespace larder

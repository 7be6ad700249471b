// Sessions that do what a test's client tells them, a line at a time.

#ifndef LARDER_TESTS_NET_SCRIPTED_SESSION_H_
#define LARDER_TESTS_NET_SCRIPTED_SESSION_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <new>
#include <string>
#include <string_view>

#include "larder/base/numbers.h"
#include "larder/net/session.h"

namespace larder {

// What the sessions tell a test, and it them. For any thread.
struct Ledger {
  int closes(CloseReason reason) const { return closes_by_reason[static_cast<size_t>(reason)]; }

  std::atomic<size_t> blocks_written = 0;
  std::atomic<size_t> bytes_in_place = 0;
  std::atomic<int> loans = 0;
  std::array<std::atomic<int>, 5> closes_by_reason{};
  std::atomic<bool> needs_memory = false;
  std::atomic<bool> wait_is_over = false;
};

inline constexpr size_t kFloodBlockSize = 50'000;

inline std::string FloodBlock(size_t number) {
  return std::to_string(number).append(kFloodBlockSize, static_cast<char>('a' + number % 26));
}

//   flood N   writes the blocks from N down to 1, one a turn, and half of each as a loan
//   put N     takes N bytes, in place if it can, and sends them back
//   tick      writes a dot at each turn, for ever
//   wait      goes on when the ledger says so
//   throw     runs out of memory
//   bye       answers, and closes
// Any other line is echoed.
class ScriptedSession final : public Session {
 public:
  explicit ScriptedSession(Ledger& ledger) : ledger_(ledger) {}

  Turn Serve(std::string_view input, OutputQueue& out) override {
    if (blocks_left_ > 0) return Flood(out);
    if (ReceivesValue()) return TakeValue(input, out);
    if (ticks_) {
      out.Append(".");
      return {input.size(), NextTurn::kSoon};
    }
    const size_t end = input.find('\n');
    if (end == std::string_view::npos) return {};
    const std::string_view line = input.substr(0, end);
    if (line == "wait") return {end + 1, NextTurn::kWhenReady};
    if (line == "throw") throw std::bad_alloc();
    if (line.starts_with("flood ")) {
      blocks_left_ = ParseInteger<size_t>(line.substr(6)).value();
    } else if (line.starts_with("put ")) {
      value_.resize(ParseInteger<size_t>(line.substr(4)).value());
    } else if (line == "tick") {
      ticks_ = true;
    } else {
      out.Append(input.substr(0, end + 1));
      if (line == "bye") return {end + 1, NextTurn::kClose};
      if (end + 1 == input.size()) return {end + 1, NextTurn::kOnInput};
    }
    return {end + 1, NextTurn::kAtOnce};
  }

  bool Ready() override { return ledger_.wait_is_over; }

  bool ReceivesValue() const override { return !value_.empty(); }

  size_t ValueSpace(std::span<iovec> parts) override {
    const size_t half = (value_.size() - filled_) / 2;
    parts[0] = {&value_[filled_], half};
    parts[1] = {&value_[filled_ + half], value_.size() - filled_ - half};
    return 2;
  }

  void OnValueReceived(size_t bytes) override {
    filled_ += bytes;
    ledger_.bytes_in_place += bytes;
  }

  void WriteNoRoom(OutputQueue& out) override { out.Append("no room\n"); }

 private:
  class LentString final : public OutputQueue::Loan {
   public:
    LentString(std::string lent, Ledger& ledger) : bytes(std::move(lent)), ledger_(ledger) {
      ++ledger_.loans;
    }
    ~LentString() override { --ledger_.loans; }

    const std::string bytes;

   private:
    Ledger& ledger_;
  };

  void Lend(std::string bytes, OutputQueue& out) {
    auto loan = std::make_unique<LentString>(std::move(bytes), ledger_);
    out.AppendLent(loan->bytes);
    out.Hold(std::move(loan));
  }

  Turn Flood(OutputQueue& out) {
    const std::string block = FloodBlock(blocks_left_--);
    out.Append(block.substr(0, kFloodBlockSize / 2));
    Lend(block.substr(kFloodBlockSize / 2), out);
    ++ledger_.blocks_written;
    return {0, NextTurn::kAtOnce};
  }

  Turn TakeValue(std::string_view input, OutputQueue& out) {
    const size_t taken = input.copy(&value_[filled_], value_.size() - filled_);
    filled_ += taken;
    if (filled_ < value_.size()) return {taken, NextTurn::kOnInput};
    Lend(std::exchange(value_, {}), out);
    filled_ = 0;
    return {taken, NextTurn::kAtOnce};
  }

  Ledger& ledger_;
  size_t blocks_left_ = 0;
  std::string value_;
  size_t filled_ = 0;
  bool ticks_ = false;
};

class ScriptedFactory final : public SessionFactory {
 public:
  explicit ScriptedFactory(Ledger& ledger) : ledger_(ledger) {}

  std::unique_ptr<Session> Open(const Peer& /*peer*/) override {
    return std::make_unique<ScriptedSession>(ledger_);
  }
  void OnClosed(const Peer& /*peer*/, CloseReason reason, std::string_view /*detail*/) override {
    ++ledger_.closes_by_reason.at(static_cast<size_t>(reason));
  }
  bool NeedsMemoryBack() const override { return ledger_.needs_memory; }

 private:
  Ledger& ledger_;
};

}  // namespace larder

#endif  // LARDER_TESTS_NET_SCRIPTED_SESSION_H_

#ifndef LARDER_COMMAND_CLIENT_SESSION_H_
#define LARDER_COMMAND_CLIENT_SESSION_H_

#include <memory>
#include <span>
#include <string_view>

#include "command/keys/large_store.h"
#include "command/login.h"
#include "command/state/job.h"
#include "command/state/worker_state.h"
#include "larder/net/session.h"
#include "larder/protocol/request_parser.h"

namespace larder {

// One client's conversation: it parses a batch, runs it, and goes on until its turn is over.
class ClientSession final : public Session {
 public:
  ClientSession(WorkerState& worker, const Peer& peer);

  void Anticipate(std::string_view input) override;
  void AnticipateFurther() override;
  Turn Serve(std::string_view input, OutputQueue& out) override;
  bool ReceivesValue() const override { return large_store_ != nullptr; }
  size_t ValueSpace(std::span<iovec> parts) override;
  void OnValueReceived(size_t bytes) override { large_store_->value().Advance(bytes); }
  void WriteNoRoom(OutputQueue& out) override;
  CloseReason close_reason() const override { return close_reason_; }

  // Whether the next turn may store anything, if it gets this input.
  bool MayStore(std::string_view input) const;

 private:
  // Takes what it has used off the front of `input`.
  NextTurn Advance(std::string_view& input, OutputQueue& out);
  // Each returns how many requests it ran.
  size_t ServeBatch(std::string_view& input, size_t most, uint64_t work_limit, OutputQueue& out);
  size_t RunBatch(std::span<const Request> requests, uint64_t work_limit, OutputQueue& out);

  void StartLargeStore(const Request& request, OutputQueue& out);
  void RunOther(const Request& request, OutputQueue& out);

  WorkerState& worker_;
  const int fd_;
  const bool datagram_;
  bool closing_ = false;
  CloseReason close_reason_ = CloseReason::kNormal;
  RequestParser parser_;
  Login login_;
  std::unique_ptr<LargeStore> large_store_;
  std::unique_ptr<Job> job_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_CLIENT_SESSION_H_

#include "command/client_session.h"

#include <algorithm>
#include <array>
#include <utility>

#include "command/admin/admin_commands.h"
#include "command/keys/key_commands.h"
#include "larder/base/inlining.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// No further batch is started once a turn has written this much.
constexpr size_t kOutputPerTurn = 64 * kKiB;

// Nor a further request once it has done this much of Accessor::work: about half a millisecond.
constexpr uint64_t kWorkPerTurn = 5000;

// Longer input is likely to be a batch, whose requests overlap their waits among themselves.
constexpr size_t kLongestAnticipatedInput = 512;

LatencyKind LatencyKindOf(const Request& request) {
  switch (request.command) {
    case Command::kFetch:
      return request.ttl && !request.wants_value ? LatencyKind::kTouch : LatencyKind::kGet;
    case Command::kStore:
      return LatencyKind::kSet;
    case Command::kDelete:
      return LatencyKind::kDelete;
    case Command::kArithmetic:
      return LatencyKind::kArithmetic;
    default:
      return LatencyKind::kOther;
  }
}

bool NeedsItemMemory(const Request& request) {
  return request.command == Command::kStore || request.command == Command::kArithmetic ||
         (request.command == Command::kFetch && request.ttl_if_created);
}

// No reply of a batch is sent before the last is ready, so each request takes the whole time.
OUT_OF_LINE void RecordLatency(TrafficProbe& probe, std::span<const Request> requests) {
  const Nanoseconds duration = probe.BatchDuration();
  std::array<size_t, static_cast<size_t>(LatencyKind::kCount)> counts{};
  for (auto first = requests.begin(); first != requests.end();) {
    // Plain requests of one command are of one kind, and tend to come in runs.
    const auto is_alike = [command = first->command](const Request& next) {
      return next.command == command && next.plain;
    };
    const auto end =
        first->plain ? std::find_if_not(first + 1, requests.end(), is_alike) : first + 1;
    counts[static_cast<size_t>(LatencyKindOf(*first))] += end - first;
    first = end;
  }
  for (size_t kind = 0; kind < counts.size(); ++kind) {
    if (counts[kind] > 0)
      probe.RecordLatency(static_cast<LatencyKind>(kind), duration, counts[kind]);
  }
}

}  // namespace

ClientSession::ClientSession(WorkerState& worker, const Peer& peer)
    : worker_(worker),
      fd_(peer.fd),
      datagram_(peer.transport == Transport::kUdp),
      parser_(peer.protocol, /*needs_login=*/worker.service.settings.authenticator != nullptr) {}

void ClientSession::Anticipate(std::string_view input) {
  if (input.size() > kLongestAnticipatedInput || large_store_ || job_) return;
  if (worker_.anticipated_keys == worker_.keys.size()) return;
  RequestBatch& batch = worker_.batch;
  batch.Clear(1);
  RequestParser(parser_).Parse(input, batch);
  if (batch.requests().empty() || !HasItemKey(batch.requests().front().command)) return;
  UpcomingKey& key = worker_.keys[worker_.anticipated_keys++];
  SetUpcoming(key, batch.requests().front());
  worker_.cache.PrefetchBuckets({&key, 1});
}

// The first session to hear this does it for all of them.
void ClientSession::AnticipateFurther() {
  const size_t count = std::exchange(worker_.anticipated_keys, 0);
  if (count > 0) worker_.cache.PrefetchItems({worker_.keys.data(), count});
}

bool ClientSession::MayStore(std::string_view input) const {
  if (large_store_ || job_) return large_store_ != nullptr;
  RequestParser parser = parser_;
  RequestBatch& batch = worker_.batch;
  for (size_t allowance = worker_.service.settings.requests_per_turn; allowance > 0;) {
    batch.Clear(allowance);
    input.remove_prefix(parser.Parse(input, batch));
    if (batch.requests().empty()) break;
    if (std::ranges::any_of(batch.requests(), NeedsItemMemory)) return true;
    allowance -= batch.requests().size();
  }
  return false;
}

Turn ClientSession::Serve(std::string_view input, OutputQueue& out) {
  std::string_view rest = input;
  const NextTurn next = Advance(rest, out);
  return {input.size() - rest.size(), next};
}

NextTurn ClientSession::Advance(std::string_view& input, OutputQueue& out) {
  const size_t enough_output = out.size() + kOutputPerTurn;  // UDP keeps earlier turns' output.
  const uint64_t work_limit = worker_.cache.work() + kWorkPerTurn;
  for (size_t allowance = worker_.service.settings.requests_per_turn; !closing_;) {
    if (job_) {
      if (job_->endless()) input.remove_prefix(input.size());
      if (const NextTurn next = job_->Step(out); next != NextTurn::kOnInput) return next;
      job_.reset();
      allowance = 0;
    }
    if (large_store_) {
      if (!large_store_->Continue(input, fd_, out)) return NextTurn::kOnInput;
      large_store_.reset();
    }
    if (input.empty()) return NextTurn::kOnInput;
    if (allowance == 0 || out.size() >= enough_output || worker_.cache.work() >= work_limit)
      return NextTurn::kAtOnce;

    const size_t done = ServeBatch(input, allowance, work_limit, out);
    if (done == 0) return NextTurn::kOnInput;
    allowance -= done;
  }
  return NextTurn::kClose;
}

size_t ClientSession::ServeBatch(std::string_view& input, size_t most, uint64_t work_limit,
                                 OutputQueue& out) {
  const bool timed = worker_.probe.ShouldTime();
  RequestBatch& batch = worker_.batch;
  const RequestParser parser_before = parser_;
  batch.Clear(most);
  size_t used = parser_.Parse(input, batch);
  const size_t done = batch.requests().empty() ? 0 : RunBatch(batch.requests(), work_limit, out);
  if (done < batch.requests().size()) [[unlikely]] {
    // The requests that did not run stay in the input. Parsing the others again tells where.
    parser_ = parser_before;
    batch.Clear(done);
    used = parser_.Parse(input, batch);
  }
  input.remove_prefix(used);
  if (timed) RecordLatency(worker_.probe, batch.requests());
  return done;
}

size_t ClientSession::RunBatch(std::span<const Request> requests, uint64_t work_limit,
                               OutputQueue& out) {
  const Request& last = requests.back();
  const bool last_runs_apart = last.command > Command::kRefusal || last.value_follows;
  const std::span key_requests = requests.first(requests.size() - (last_runs_apart ? 1 : 0));
  if (key_requests.empty()) {
    worker_.cache.ReadClock();
  } else if (const size_t done = KeyCommands(worker_, fd_, out).Run(key_requests, work_limit);
             done < key_requests.size()) {
    return done;
  }

  closing_ = last.closes;
  if (last.value_follows) {
    StartLargeStore(last, out);
  } else if (last_runs_apart) {
    RunOther(last, out);
  }
  return requests.size();
}

void ClientSession::StartLargeStore(const Request& request, OutputQueue& out) {
  if (worker_.cache.Fits(request.key.size(), request.flags, request.value_size)) {
    large_store_ = std::make_unique<LargeStore>(worker_, request);
    return;
  }
  KeyCommands(worker_, fd_, out).RefuseTooLarge(request);
  parser_.Discard(request.value_size + LargeStore::TrailerOf(request).size());
}

void ClientSession::RunOther(const Request& request, OutputQueue& out) {
  if (request.command == Command::kTextLogin || request.command >= Command::kSaslMechanisms) {
    if (const std::optional<bool> admitted = login_.Answer(worker_.service, request, out)) {
      parser_.SetAdmitted(*admitted);
    }
    return;
  }
  FollowUp follow_up =
      request.command == Command::kTextLine
          ? RunTextCommand(worker_, request, {.fd = fd_, .datagram = datagram_}, out)
          : RunBinaryCommand(worker_, request, out);
  job_ = std::move(follow_up.job);
  closing_ = follow_up.closes;
  close_reason_ = follow_up.close_reason;
}

size_t ClientSession::ValueSpace(std::span<iovec> parts) {
  worker_.cache.ReadClock();  // Making room may have to tell which items have expired.
  return large_store_->value().Space(parts);
}

void ClientSession::WriteNoRoom(OutputQueue& out) {
  WriteLine(datagram_ ? "SERVER_ERROR reply too large for UDP"
                      : "SERVER_ERROR out of memory reading request",
            out);
}

}  // namespace larder

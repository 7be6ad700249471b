#include "net/worker.h"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "larder/base/background_thread.h"
#include "larder/base/heap.h"
#include "larder/base/inlining.h"
#include "net/timeouts.h"

namespace larder {
namespace {

constexpr size_t kGroupSize = BatchedIo::kMostTransfers;
constexpr std::chrono::milliseconds kStreamInterval(5);
constexpr std::chrono::milliseconds kWaitInterval(2);

// After this many connections have gone, the C library is asked to give their memory back.
constexpr size_t kClosesPerTrim = 256;

}  // namespace

Result<std::unique_ptr<Worker>> Worker::Create(NetworkState& shared,
                                               const std::vector<Listener>& listeners,
                                               std::unique_ptr<SessionFactory> sessions) {
  Result<EventLoop> loop = EventLoop::Create();
  LARDER_RETURN_IF_ERROR(loop);
  std::unique_ptr<Worker> worker(new Worker(shared, std::move(*loop), std::move(sessions)));

  Result<std::unique_ptr<LoopNotifier>> notifier = LoopNotifier::Create(
      worker->resources_.loop, [self = worker.get()] { self->OpenAccepted(); });
  LARDER_RETURN_IF_ERROR(notifier);
  worker->notifier_ = std::move(*notifier);

  Result<std::unique_ptr<Ticker>> ticker =
      Ticker::Create(worker->resources_.loop, kHousekeepingInterval,
                     [self = worker.get()] { self->DoHousekeeping(); });
  LARDER_RETURN_IF_ERROR(ticker);
  worker->housekeeping_ticker_ = std::move(*ticker);

  for (const Listener& listener : listeners) {
    if (listener.transport != Transport::kUdp) continue;
    worker->udp_ports_.emplace_back(worker->resources_, listener);
  }
  return worker;
}

Worker::Worker(NetworkState& shared, EventLoop loop, std::unique_ptr<SessionFactory> sessions)
    : resources_{.shared = shared, .loop = std::move(loop), .sessions = std::move(sessions)},
      io_(shared.settings.tries_io_uring, shared.settings.ring_may_send),
      uses_io_uring_(io_.uses_io_uring()),
      stream_timer_(resources_.loop, [this] { WakeStreams(); }),
      wait_timer_(resources_.loop,
                  [this] {
                    wait_timer_runs_ = !waiters_.empty();
                    if (!wait_timer_runs_) wait_timer_.Cancel();
                  }),
      wait_event_(resources_.loop, [this] { WakeWaiters(); }) {}

Worker::~Worker() { Stop(); }

void Worker::Start() {
  // Under another allocator, such as a preloaded jemalloc, the first trim sets up the C library's.
  // Two workers that did so at once would corrupt it.
  TrimHeap();
  if (const int fd = resources_.sessions->wait_descriptor(); fd >= 0) wait_event_.WhileReadable(fd);
  thread_ = std::thread([this] { Run(); });
}

void Worker::Open() {
  resources_.now = resources_.shared.clock.Elapsed();
  phase_ = Phase::kServing;
  phase_.notify_one();
}

void Worker::Stop() {
  if (!thread_.joinable()) return;
  phase_ = Phase::kStopping;
  phase_.notify_one();
  notifier_->Notify();
  thread_.join();
}

void Worker::Run() {
  NameThisThread("worker");
  ReadyQueue& ready = resources_.ready;
  std::array<Connection*, kGroupSize> group{};
  phase_.wait(Phase::kWaiting);
  while (phase_ == Phase::kServing) {
    if (ready.size() == 0) {
      resources_.loop.WaitAndRun();
    } else {
      resources_.loop.RunReady();
    }
    // A connection that has more to do after its turn waits for the next round.
    for (size_t left = ready.size(); left > 0;) {
      const size_t size = std::min(left, kGroupSize);
      std::generate_n(group.begin(), size, [&] { return &ready.Pop(); });
      GiveTurns({group.data(), size});
      left -= size;
    }
    if (wait_timer_runs_) WakeWaiters();
  }
  udp_ports_.clear();
  const LockGuard guard(mutex_);
  connections_.clear();
  accepted_.clear();
}

template <typename Step>
void Worker::Attempt(Connection& connection, Step step) {
  try {
    step();
  } catch (const std::bad_alloc&) {
    resources_.counters.Add(NetworkCounter::kAllocationFailures);
    connection.Close(CloseReason::kError);
  }
}

HOT_PATH void Worker::GiveTurns(Group group) {
  served_since_housekeeping_ = true;
  Move(Direction::kReceive, group);
  if (group.size() > 1) {
    for (Connection* connection : group) Attempt(*connection, [&] { connection->Anticipate(); });
    for (Connection* connection : group) connection->AnticipateFurther();
  }
  for (Connection* connection : group) Attempt(*connection, [&] { connection->Serve(); });
  Move(Direction::kSend, group);
  for (Connection* connection : group) EndTurn(*connection);
}

void Worker::Move(Direction direction, Group group) {
  size_t count = 0;
  for (Connection* connection : group) {
    Attempt(*connection, [&] {
      if (connection->Start(direction, transfers_[count])) transfer_owners_[count++] = connection;
    });
  }
  io_.Move(direction, {transfers_.data(), count});
  for (size_t i = 0; i < count; ++i) transfer_owners_[i]->Finish(direction, transfers_[i].result);
}

void Worker::EndTurn(Connection& connection) {
  Attempt(connection, [&] {
    connection.Settle();
    if (connection.waits_for_session()) return AddWaiter(connection);
    if (connection.state() == SocketState::kStreaming && !connection.queued())
      AddStream(connection);
  });
  if (connection.closed()) Remove(connection);
}

OUT_OF_LINE void Worker::Remove(Connection& connection) {
  streams_.erase(&connection);
  waiters_.erase(&connection);
  ++closed_since_trim_;
  const LockGuard guard(mutex_);
  connections_.erase(connection.fd());
}

OUT_OF_LINE void Worker::AddStream(Connection& connection) {
  if (streams_.empty()) stream_timer_.Every(kStreamInterval);
  streams_.insert(&connection);
}

OUT_OF_LINE void Worker::AddWaiter(Connection& connection) {
  if (!wait_timer_runs_) wait_timer_.Every(kWaitInterval);
  wait_timer_runs_ = true;
  if (connection.state() != SocketState::kSending) waiters_.insert(&connection);
}

void Worker::WakeWaiters() {
  resources_.sessions->AdvanceWaits();
  std::erase_if(waiters_, [&](Connection* connection) {
    if (!connection->waits_for_session()) return true;
    if (!connection->SessionIsReady()) return false;
    resources_.ready.Push(*connection);
    return true;
  });
}

void Worker::WakeStreams() {
  for (Connection* connection : streams_) resources_.ready.Push(*connection);
  streams_.clear();
  stream_timer_.Cancel();
}

void Worker::DoHousekeeping() {
  const NetworkState& shared = resources_.shared;
  resources_.now = shared.clock.Elapsed();
  uses_io_uring_ = io_.uses_io_uring();
  GiveMemoryBack();

  const uint64_t refusals = shared.oversize_input_refusals;
  const Shortages shortages{
      .item_memory = resources_.sessions->NeedsMemoryBack(),
      .input_budget = std::exchange(input_refusals_seen_, refusals) != refusals};
  const LockGuard guard(mutex_);
  CloseOverdue(resources_, connections_, shortages);
}

void Worker::GiveMemoryBack() {
  resources_.busy_channels.Clear();
  const bool idle = !std::exchange(served_since_housekeeping_, false);
  const bool freed_inputs = idle && resources_.inputs.Shrink();
  const bool freed_outputs = idle && resources_.outputs.Shrink();
  if (!freed_inputs && !freed_outputs && closed_since_trim_ < kClosesPerTrim) return;
  closed_since_trim_ = 0;
  TrimHeap();
}

void Worker::Adopt(AcceptedSocket client) {
  {
    const LockGuard guard(mutex_);
    accepted_.push_back(std::move(client));
  }
  notifier_->Notify();
}

void Worker::OpenAccepted() {
  const LockGuard guard(mutex_);
  for (AcceptedSocket& client : accepted_) {
    try {
      const int fd = client.fd.get();
      connections_.try_emplace(fd, resources_, std::move(client));
    } catch (const std::bad_alloc&) {
      resources_.counters.Add(NetworkCounter::kAllocationFailures);
    }
  }
  accepted_.clear();
}

void Worker::AddTo(NetworkStatistics& statistics) const {
  ++statistics.workers;
  if (uses_io_uring_) ++statistics.workers_with_io_uring;
  resources_.inputs.AddTo(statistics.input_buffers);
  resources_.outputs.AddTo(statistics.output_buffers);
}

void Worker::DescribeConnections(std::vector<SocketDescription>& sockets) const {
  const LockGuard guard(mutex_);
  for (const auto& [fd, connection] : connections_) sockets.push_back(connection.Describe());
}

}  // namespace larder

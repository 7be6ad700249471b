#ifndef LARDER_NET_WORKER_H_
#define LARDER_NET_WORKER_H_

#include <array>
#include <atomic>
#include <deque>
#include <memory>
#include <span>
#include <thread>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "larder/base/mutex.h"
#include "larder/base/result.h"
#include "net/connection.h"
#include "net/socket_io.h"
#include "net/udp_port.h"

namespace larder {

// A thread, its event loop and its connections.
//
// The loop only notes which connections are ready. They then take their turns in groups, step by
// step, so that a group's reads are one system call and its sends another.
class Worker {
 public:
  static Result<std::unique_ptr<Worker>> Create(NetworkState& shared,
                                                const std::vector<Listener>& listeners,
                                                std::unique_ptr<SessionFactory> sessions);
  ~Worker();

  // Start makes the thread, which serves nobody until Open.
  void Start();
  void Open();
  // Closes every connection, and waits for the thread to end.
  void Stop();

  // The rest is for any thread.
  void Adopt(AcceptedSocket client);
  void AddTo(NetworkStatistics& statistics) const;
  void DescribeConnections(std::vector<SocketDescription>& sockets) const;
  const NetworkCounters& counters() const { return resources_.counters; }
  Nanoseconds last_seen() const { return resources_.now; }

 private:
  enum class Phase : uint8_t { kWaiting, kServing, kStopping };
  using Group = std::span<Connection* const>;

  Worker(NetworkState& shared, EventLoop loop, std::unique_ptr<SessionFactory> sessions);

  void Run();
  void OpenAccepted();
  void GiveTurns(Group group);
  void Move(Direction direction, Group group);
  void EndTurn(Connection& connection);
  void Remove(Connection& connection);
  void AddStream(Connection& connection);
  void WakeStreams();
  void AddWaiter(Connection& connection);
  void WakeWaiters();
  void DoHousekeeping();
  void GiveMemoryBack();

  // A step that runs out of memory costs its connection, and no other.
  template <typename Step>
  void Attempt(Connection& connection, Step step);

  WorkerResources resources_;
  BatchedIo io_;
  std::array<Transfer, BatchedIo::kMostTransfers> transfers_;
  std::array<Connection*, BatchedIo::kMostTransfers> transfer_owners_{};
  Relaxed<bool> uses_io_uring_;
  std::deque<UdpPort> udp_ports_;

  mutable Mutex mutex_;
  std::vector<AcceptedSocket> accepted_ GUARDED_BY(mutex_);
  std::unordered_map<int, Connection> connections_ GUARDED_BY(mutex_);  // By descriptor.

  std::unordered_set<Connection*> streams_;  // Those that wait for NextTurn::kSoon.
  std::unordered_set<Connection*> waiters_;  // Likewise for kWhenReady, with nothing to send.
  bool wait_timer_runs_ = false;
  uint64_t input_refusals_seen_ = 0;
  size_t closed_since_trim_ = 0;
  bool served_since_housekeeping_ = false;
  Event stream_timer_;
  Event wait_timer_;
  Event wait_event_;
  std::unique_ptr<Ticker> housekeeping_ticker_;
  std::unique_ptr<LoopNotifier> notifier_;
  std::atomic<Phase> phase_ = Phase::kWaiting;
  std::thread thread_;
};

}  // namespace larder

#endif  // LARDER_NET_WORKER_H_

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
  static Result<std::unique_ptr<Worker>> Create(Commons& commons,
                                                const std::vector<Listener>& listeners,
                                                std::unique_ptr<SessionFactory> sessions);
  ~Worker();

  // The thread does nothing between these two.
  void Start();
  void Open();
  // Closes every connection, and waits for the thread to end.
  void Stop();

  // The rest is for any thread.
  void Adopt(Arrival arrival);
  void AddTo(NetworkStatistics& statistics) const;
  void DescribeConnections(std::vector<SocketDescription>& sockets) const;
  const NetworkCounters& counters() const { return workplace_.counters; }
  Nanoseconds last_seen() const { return workplace_.now; }

 private:
  enum class Phase : uint8_t { kWaiting, kServing, kStopping };
  using Group = std::span<Connection* const>;

  Worker(Commons& commons, EventLoop loop, std::unique_ptr<SessionFactory> sessions);

  void Run();
  void TakeArrivals();
  void GiveTurns(Group group);
  void Move(Direction direction, Group group);
  void EndTurn(Connection& connection);
  void WakeStreams();
  void Patrol();
  void GiveMemoryBack();

  // A step that runs out of memory costs its connection, and no other.
  template <typename Step>
  void Attempt(Connection& connection, Step step);

  Workplace workplace_;
  BatchedIo io_;
  std::array<Transfer, BatchedIo::kMostTransfers> transfers_;
  Relaxed<bool> uses_io_uring_;
  std::deque<UdpPort> udp_ports_;

  mutable Mutex mutex_;
  std::vector<Arrival> arrivals_ GUARDED_BY(mutex_);
  std::unordered_map<int, Connection> connections_ GUARDED_BY(mutex_);  // By descriptor.

  std::unordered_set<Connection*> streams_;  // Those that wait for NextTurn::kSoon.
  uint64_t input_refusals_seen_ = 0;
  size_t closed_since_trim_ = 0;
  bool served_since_patrol_ = false;
  Event stream_timer_;
  Event patrol_timer_;
  std::unique_ptr<Doorbell> doorbell_;
  std::atomic<Phase> phase_ = Phase::kWaiting;
  std::thread thread_;
};

}  // namespace larder

#endif  // LARDER_NET_WORKER_H_

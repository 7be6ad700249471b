#include "net/timeouts.h"

#include <algorithm>
#include <vector>

namespace larder {
namespace {

constexpr std::chrono::seconds kHandshakeTimeout(5);
constexpr std::chrono::seconds kStalledAfter(1);

// A connection's last activity is known only to within one round of housekeeping.
bool IdleFor(const Connection& connection, Nanoseconds time) {
  return connection.idle_time() > time + kHousekeepingInterval;
}

bool AwaitsClient(const Connection& connection) {
  return connection.state() == SocketState::kAwaitingRequest ||
         connection.state() == SocketState::kReceivingRequest;
}

void CloseSoon(WorkerResources& worker, Connection& connection, CloseReason reason) {
  connection.Close(reason);
  worker.ready.Push(connection);
}

void CloseOlderHalf(WorkerResources& worker, std::vector<Connection*>& stalled) {
  std::sort(stalled.begin(), stalled.end(), [](const Connection* left, const Connection* right) {
    return left->idle_time() > right->idle_time();
  });
  stalled.resize((stalled.size() + 1) / 2);
  for (Connection* connection : stalled) CloseSoon(worker, *connection, CloseReason::kStalled);
  worker.counters.Add(NetworkCounter::kStalledClosed, stalled.size());
}

}  // namespace

void CloseOverdue(WorkerResources& worker, std::unordered_map<int, Connection>& connections,
                  Shortages shortages) {
  const NetworkSettings& settings = worker.shared.settings;
  const bool limits_idleness = settings.idle_timeout.count() > 0;
  if (!limits_idleness && settings.tls == nullptr && !shortages.item_memory &&
      !shortages.input_budget) {
    return;
  }
  std::vector<Connection*> stalled;
  for (auto& [fd, connection] : connections) {
    if (!IdleFor(connection, kStalledAfter)) continue;
    if (connection.in_handshake() && IdleFor(connection, kHandshakeTimeout)) {
      CloseSoon(worker, connection, CloseReason::kIdle);
    } else if (limits_idleness && AwaitsClient(connection) &&
               IdleFor(connection, settings.idle_timeout)) {
      CloseSoon(worker, connection, CloseReason::kIdle);
      worker.counters.Add(NetworkCounter::kIdleClosed);
    } else if ((shortages.item_memory && connection.holds_value()) ||
               (shortages.input_budget && connection.holds_oversize_input())) {
      stalled.push_back(&connection);
    }
  }
  CloseOlderHalf(worker, stalled);
}

}  // namespace larder

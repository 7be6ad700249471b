#include "net/timeouts.h"

#include <algorithm>
#include <vector>

namespace larder {
namespace {

constexpr std::chrono::seconds kHandshakeTimeout(5);
constexpr std::chrono::seconds kStalledAfter(1);

// A connection's last activity is known only to within one patrol.
bool IdleFor(const Connection& connection, Nanoseconds time) {
  return connection.idle_time() > time + kPatrolInterval;
}

bool AwaitsClient(const Connection& connection) {
  return connection.state() == SocketState::kAwaitingRequest ||
         connection.state() == SocketState::kReceivingRequest;
}

void Dismiss(Workplace& workplace, Connection& connection, CloseReason reason) {
  connection.Close(reason);
  workplace.ready.Push(connection);
}

void CloseOlderHalf(Workplace& workplace, std::vector<Connection*>& stalled) {
  std::sort(stalled.begin(), stalled.end(), [](const Connection* left, const Connection* right) {
    return left->idle_time() > right->idle_time();
  });
  stalled.resize((stalled.size() + 1) / 2);
  for (Connection* connection : stalled) Dismiss(workplace, *connection, CloseReason::kStalled);
  workplace.counters.Add(NetworkCounter::kStalledClosed, stalled.size());
}

}  // namespace

void CloseOverdue(Workplace& workplace, std::unordered_map<int, Connection>& connections,
                  Shortages shortages) {
  const NetworkSettings& settings = workplace.commons.settings;
  const bool limits_idleness = settings.idle_timeout.count() > 0;
  if (!limits_idleness && settings.tls == nullptr && !shortages.item_memory &&
      !shortages.input_budget) {
    return;
  }
  std::vector<Connection*> stalled;
  for (auto& [fd, connection] : connections) {
    if (!IdleFor(connection, kStalledAfter)) continue;
    if (connection.in_handshake() && IdleFor(connection, kHandshakeTimeout)) {
      Dismiss(workplace, connection, CloseReason::kIdle);
    } else if (limits_idleness && AwaitsClient(connection) &&
               IdleFor(connection, settings.idle_timeout)) {
      Dismiss(workplace, connection, CloseReason::kIdle);
      workplace.counters.Add(NetworkCounter::kIdleClosed);
    } else if ((shortages.item_memory && connection.holds_value()) ||
               (shortages.input_budget && connection.holds_oversize_input())) {
      stalled.push_back(&connection);
    }
  }
  CloseOlderHalf(workplace, stalled);
}

}  // namespace larder

// Which connections the server ends of its own accord.
#ifndef LARDER_NET_TIMEOUTS_H_
#define LARDER_NET_TIMEOUTS_H_

#include <chrono>
#include <unordered_map>

#include "net/connection.h"

namespace larder {

inline constexpr std::chrono::milliseconds kHousekeepingInterval(250);

struct Shortages {
  bool item_memory = false;
  bool input_budget = false;
};

// Closes idle connections and unfinished handshakes. While memory is short, also the older half of
// the stalled transfers that hold it.
void CloseOverdue(WorkerResources& worker, std::unordered_map<int, Connection>& connections,
                  Shortages shortages);

}  // namespace larder

#endif  // LARDER_NET_TIMEOUTS_H_

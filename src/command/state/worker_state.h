#ifndef LARDER_COMMAND_STATE_WORKER_STATE_H_
#define LARDER_COMMAND_STATE_WORKER_STATE_H_

#include <array>
#include <optional>

#include "command/flash/flash_worker.h"
#include "command/state/service_state.h"
#include "larder/cache/accessor.h"
#include "larder/insight/traffic_probe.h"
#include "larder/protocol/request.h"

namespace larder {

// What the sessions of one worker share, one turn at a time.
struct WorkerState {
  explicit WorkerState(ServiceState& shared)
      : service(shared), cache(shared.cache), probe(shared.insight) {}

  ServiceState& service;
  Accessor cache;
  TrafficProbe probe;
  RequestBatch batch;
  // The batch's keys or, between turns, those of the first request of several sessions.
  std::array<UpcomingKey, RequestBatch::kCapacity> keys;
  size_t anticipated_keys = 0;
  std::optional<FlashWorker> flash;
};

}  // namespace larder

#endif  // LARDER_COMMAND_STATE_WORKER_STATE_H_

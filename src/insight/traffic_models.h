#ifndef LARDER_INSIGHT_TRAFFIC_MODELS_H_
#define LARDER_INSIGHT_TRAFFIC_MODELS_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "insight/hot_key_table.h"
#include "insight/latency_histogram.h"
#include "insight/sizing_model.h"
#include "larder/base/mutex.h"
#include "larder/insight/traffic_probe.h"

namespace larder {

inline constexpr size_t kLatencyKinds = static_cast<size_t>(LatencyKind::kCount);

// What the probes feed and TrafficInsight reads. Probes only ever try the lock, and no other lock
// is taken while it is held.
struct TrafficModels {
  explicit TrafficModels(uint64_t memory_limit_bytes) : sizing(memory_limit_bytes) {}

  SpinLock lock;
  HotKeyTable hot_keys GUARDED_BY(lock);
  std::array<LatencyHistogram, kLatencyKinds> latencies GUARDED_BY(lock);
  SizingModel sizing GUARDED_BY(lock);
};

}  // namespace larder

#endif  // LARDER_INSIGHT_TRAFFIC_MODELS_H_

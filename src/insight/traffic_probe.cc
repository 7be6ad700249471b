#include "larder/insight/traffic_probe.h"

#include <cmath>
#include <optional>
#include <utility>

#include "insight/traffic_models.h"
#include "larder/base/inlining.h"

namespace larder {

HOT_PATH void TrafficProbe::RecordLatency(LatencyKind kind, Nanoseconds duration, size_t requests) {
  TrafficModels& models = *insight_.models_;
  if (!models.lock.TryLock()) return;
  const LockGuard guard(models.lock, std::adopt_lock);
  models.latencies[static_cast<size_t>(kind)].Add(duration, requests * batch_weight_, batch_start_);
}

void TrafficProbe::Sample(Access access, std::string_view key, uint64_t hash, size_t value_size,
                          int64_t ttl) {
  if (key_pacer_.overdue()) Count(key, hash, value_size);
  if (IsSimulated(hash)) Simulate(access, key, hash, value_size, ttl);
}

HOT_PATH void TrafficProbe::Count(std::string_view key, uint64_t hash, size_t value_size) {
  const Nanoseconds now = insight_.clock_.Elapsed();
  const uint32_t weight = key_pacer_.Rearm(now);
  TrafficModels& models = *insight_.models_;
  if (!models.lock.TryLock()) return;
  const LockGuard guard(models.lock, std::adopt_lock);
  models.hot_keys.Add(key, hash, value_size, weight, now);
  models.sizing.CountReads(std::exchange(reads_, 0), std::exchange(misses_, 0), now);
  last_ticket_ = models.sizing.last_ticket();
}

void TrafficProbe::Simulate(Access access, std::string_view key, uint64_t hash, size_t value_size,
                            int64_t ttl) {
  const Nanoseconds now = insight_.clock_.Elapsed();
  uint32_t footprint = MiniCache::Footprint(key.size(), value_size);
  if (insight_.item_remainder_) {
    footprint = static_cast<uint32_t>(std::ceil(footprint * insight_.item_remainder_()));
  }
  const std::optional<int64_t> new_ttl = ttl == kKeepTtl ? std::nullopt : std::optional(ttl);
  TrafficModels& models = *insight_.models_;
  if (!models.lock.TryLock()) return;
  const LockGuard guard(models.lock, std::adopt_lock);
  switch (access) {
    case Access::kHit:
    case Access::kMiss:
      models.sizing.Read(hash, access == Access::kHit, footprint, now);
      break;
    case Access::kWrite:
      models.sizing.Write(key, hash, footprint, new_ttl, now);
      break;
    case Access::kDelete:
      models.sizing.Delete(hash, now);
      break;
    case Access::kTouch:
      models.sizing.Touch(hash, new_ttl, now);
      break;
  }
}

}  // namespace larder

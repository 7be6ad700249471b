// A worker's end of TrafficInsight.
//
// A request that is not sampled costs a few counts and a comparison, on the probe's own memory. One
// that is sampled reads the clock and tries a lock; if that is taken the sample is dropped, so a
// worker never waits. Nothing here allocates.

#ifndef LARDER_INSIGHT_TRAFFIC_PROBE_H_
#define LARDER_INSIGHT_TRAFFIC_PROBE_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/insight/sample_pacer.h"
#include "larder/insight/traffic_insight.h"

namespace larder {

enum class LatencyKind : uint8_t { kGet, kSet, kDelete, kArithmetic, kTouch, kOther, kCount };

// For one thread. `hash` is always the cache's 64-bit hash of the key. `ttl_seconds` counts from
// now: 0 means never, and a negative one has passed already.
class TrafficProbe {
 public:
  // The TTL of a write that leaves the item's as it was, such as append or incr.
  static constexpr int64_t kKeepTtl = INT64_MAX;

  explicit TrafficProbe(TrafficInsight& insight) : insight_(insight) {}

  // Each key of a retrieval. `value_size` is 0 for a miss.
  void OnRead(std::string_view key, uint64_t hash, bool hit, size_t value_size) {
    ++reads_;
    if (!hit) ++misses_;
    Observe(hit ? Access::kHit : Access::kMiss, key, hash, value_size, kKeepTtl);
  }

  // A value was stored. `value_size` is that of the whole value.
  void OnWrite(std::string_view key, uint64_t hash, size_t value_size, int64_t ttl_seconds) {
    Observe(Access::kWrite, key, hash, value_size, ttl_seconds);
  }

  void OnDelete(std::string_view key, uint64_t hash) {
    Observe(Access::kDelete, key, hash, 0, kKeepTtl);
  }

  // A `touch`, or any other request that neither read nor stored a value, such as a refused `add`
  // (with kKeepTtl).
  void OnTouch(std::string_view key, uint64_t hash, int64_t ttl_seconds) {
    Observe(Access::kTouch, key, hash, 0, ttl_seconds);
  }

  // A retrieval, reported by OnRead(), also set a new TTL.
  void OnNewTtl(uint64_t hash, int64_t ttl_seconds) {
    if (IsSimulated(hash)) [[unlikely]]
      Simulate(Access::kTouch, {}, hash, 0, ttl_seconds);
  }

  // Ask once before each batch of requests. If true, the batch is being timed: call RecordLatency()
  // after it.
  bool ShouldTime() {
    if (!batch_pacer_.Due()) [[likely]]
      return false;
    batch_start_ = insight_.clock_.Elapsed();
    batch_weight_ = batch_pacer_.Rearm(batch_start_);
    return true;
  }
  Nanoseconds BatchDuration() const { return insight_.clock_.Elapsed() - batch_start_; }

  // Each of `requests` requests of the timed batch spent `duration` in the server. Call it once for
  // each kind in the batch.
  void RecordLatency(LatencyKind kind, Nanoseconds duration, size_t requests);

 private:
  enum class Access : uint8_t { kHit, kMiss, kWrite, kDelete, kTouch };

  void Observe(Access access, std::string_view key, uint64_t hash, size_t value_size, int64_t ttl) {
    if (key_pacer_.Due() || IsSimulated(hash)) [[unlikely]]
      Sample(access, key, hash, value_size, ttl);
  }
  void Sample(Access access, std::string_view key, uint64_t hash, size_t value_size, int64_t ttl);

  bool IsSimulated(uint64_t hash) const { return static_cast<uint32_t>(hash) <= last_ticket_; }

  // Takes a sample of the requests, in which a key appears as often as it is used.
  void Count(std::string_view key, uint64_t hash, size_t value_size);
  // Takes every request for a sample of the keys.
  void Simulate(Access access, std::string_view key, uint64_t hash, size_t value_size, int64_t ttl);

  uint32_t last_ticket_ = UINT32_MAX;  // A copy of the sizing sample's bound, renewed by Count().
  uint32_t reads_ = 0;                 // Since Count() last passed them on.
  uint32_t misses_ = 0;
  SamplePacer key_pacer_;
  SamplePacer batch_pacer_;
  uint32_t batch_weight_ = 1;
  Nanoseconds batch_start_{};
  TrafficInsight& insight_;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_TRAFFIC_PROBE_H_

// What sampling tells about the traffic: hot keys, latency and the sizing curve.
//
// Workers report through a TrafficProbe each. Memory is fixed, and there is no thread: whoever
// brings a sample or asks a question also lets the old samples fade.

#ifndef LARDER_INSIGHT_TRAFFIC_INSIGHT_H_
#define LARDER_INSIGHT_TRAFFIC_INSIGHT_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "larder/base/clock.h"
#include "larder/base/stat_list.h"

namespace larder {

struct TrafficModels;

// Safe to call from any thread. It must outlive its probes.
class TrafficInsight {
 public:
  // Gives the share of their size that items take in memory. It must be cheap, and take no lock.
  using ItemRemainder = std::function<double()>;

  // `item_remainder` is for a cache that compresses.
  TrafficInsight(const Clock& clock, uint64_t memory_limit_bytes,
                 ItemRemainder item_remainder = nullptr);
  ~TrafficInsight();

  // The replies to `stats hotkeys`, `stats latency` and `stats sizing`; see docs/extensions.md.
  StatList HotKeys();
  StatList Latency();
  StatList Sizing();

  // For `stats reset`. The simulated caches keep their items, as the real one does.
  void Reset();

  // For `cache_memlimit`.
  void SetMemoryLimit(uint64_t bytes);

  // For `flush_all`.
  void OnFlush(std::chrono::seconds delay = {});

 private:
  friend class TrafficProbe;

  const Clock& clock_;
  const ItemRemainder item_remainder_;
  const std::unique_ptr<TrafficModels> models_;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_TRAFFIC_INSIGHT_H_

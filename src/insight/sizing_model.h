// Estimates the hit ratio at other memory sizes by miniature simulation (Waldspurger et al., ATC
// 2017): a share R of the keys, chosen by hash, runs through caches of R times each size.
//
// The low half of a key's hash is its ticket, and the sample is the keys up to last_ticket(). That
// bound falls when a miniature runs out of slots or the sample costs too much time, and rises again
// when neither is near.
//
// Whether a very hot key is sampled changes the sample's hits a lot, but its misses hardly at all.
// So only misses are taken from the miniatures, and divided by the reads of all keys. And since the
// real miss ratio is known, the miniatures only have to tell how far the others are from it.

#ifndef LARDER_INSIGHT_SIZING_MODEL_H_
#define LARDER_INSIGHT_SIZING_MODEL_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "insight/mini_cache.h"
#include "larder/base/clock.h"
#include "larder/base/stat_list.h"

namespace larder {

// Not thread-safe. A `ttl` is in seconds: 0 is never, and none leaves the item's expiry alone.
class SizingModel {
 public:
  explicit SizingModel(uint64_t memory_limit_bytes);

  uint32_t last_ticket() const { return last_ticket_; }

  // The real cache's reads, of all keys.
  void CountReads(uint32_t reads, uint32_t misses, Nanoseconds now);

  // Every request for the keys up to last_ticket(). Other keys are ignored.
  void Read(uint64_t hash, bool real_hit, uint32_t footprint, Nanoseconds now);
  void Write(std::string_view key, uint64_t hash, uint32_t footprint, std::optional<int64_t> ttl,
             Nanoseconds now);
  void Touch(uint64_t hash, std::optional<int64_t> ttl, Nanoseconds now);
  void Delete(uint64_t hash, Nanoseconds now);

  // A later flush replaces one that is still to come.
  void Flush(std::chrono::seconds delay, Nanoseconds now);
  void SetMemoryLimit(uint64_t bytes);
  void ClearCounts();
  StatList Report() const;

 private:
  struct Size {
    double scale;  // Of the memory limit.
    MiniCache cache;
    double misses = 0;  // Scaled up to all keys.
    bool filling = true;
  };
  static constexpr size_t kRealSize = 2;  // Its place in sizes_.

  // Does what has fallen due, and charges for one request. False if the key is not in the sample.
  bool Admit(uint64_t hash, Nanoseconds now);
  void Store(MiniCache& cache, uint64_t hash, uint32_t footprint, std::optional<MiniTime> expiry,
             ItemKind kind);
  void CatchUp(Nanoseconds now);
  void Review();
  void Narrow();
  void FitCapacities();
  void ScaleCounts(double factor);
  double MissRatio(const Size& size) const;

  std::array<Size, 5> sizes_;  // From large to small.
  uint64_t memory_limit_;
  uint32_t last_ticket_ = UINT32_MAX;
  // Keys above this have only just joined the sample, and would miss for that reason alone.
  uint32_t last_counted_ticket_ = UINT32_MAX;

  double reads_ = 0;
  double real_misses_ = 0;
  double sampled_reads_ = 0;

  Nanoseconds paid_until_{};  // When the requests so far would have come at the allowed rate.
  uint64_t requests_since_review_ = 0;
  Nanoseconds last_review_{};
  std::optional<Nanoseconds> flush_time_;
};

}  // namespace larder

#endif  // LARDER_INSIGHT_SIZING_MODEL_H_

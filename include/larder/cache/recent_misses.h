#ifndef LARDER_CACHE_RECENT_MISSES_H_
#define LARDER_CACHE_RECENT_MISSES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "larder/base/prefetch.h"
#include "larder/base/relaxed.h"
#include "larder/cache/timeline.h"

namespace larder {

// Fingerprints of the keys that reads have missed in the last ten seconds or so.
//
// There is no lock. A race or a collision forgets a miss, which only gives its item a longer life.
class RecentMisses {
 public:
  explicit RecentMisses(size_t slots) : entries_(slots) {}

  void Add(uint64_t hash, Tick now) { EntryFor(hash) = Fingerprint(hash) | Period(now); }

  // Whether the key is here. Afterwards it is not.
  bool Take(uint64_t hash, Tick now) {
    Relaxed<uint32_t>& entry = EntryFor(hash);
    const uint32_t found = entry;
    if ((found & ~kPeriodMask) != Fingerprint(hash)) return false;
    entry = 0;
    return ((Period(now) - found + 1) & kPeriodMask) <= kPeriodsToRemember + 1;
  }

  void Prefetch(uint64_t hash) const { larder::Prefetch(&entries_[SlotOf(hash)]); }

 private:
  // The low byte of an entry is the time of the miss. Threads may disagree on it by one period.
  static constexpr uint32_t kPeriodMask = 0xFF;
  static constexpr Tick kTicksPerPeriod = 4 * kTicksPerSecond;
  static constexpr uint32_t kPeriodsToRemember = 2;

  static uint32_t Period(Tick now) { return now / kTicksPerPeriod & kPeriodMask; }
  static uint32_t Fingerprint(uint64_t hash) { return (static_cast<uint32_t>(hash) | 1) << 8; }
  size_t SlotOf(uint64_t hash) const { return (hash >> 32) * entries_.size() >> 32; }
  Relaxed<uint32_t>& EntryFor(uint64_t hash) { return entries_[SlotOf(hash)]; }

  std::vector<Relaxed<uint32_t>> entries_;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECENT_MISSES_H_

// A cache without keys or values, which evicts by the EvictionPolicy of the real one. It follows
// the real cache's traffic and plays the client where the two disagree: after a miss that the real
// cache did not have it may be told to store the item, and after a hit that the real cache did not
// have it ignores the client's refill.

#ifndef LARDER_INSIGHT_MINI_CACHE_H_
#define LARDER_INSIGHT_MINI_CACHE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "insight/mini_store.h"
#include "larder/cache/eviction_policy.h"

namespace larder {

// Whole seconds of the clock.
using MiniTime = uint32_t;
inline constexpr MiniTime kMiniNever = UINT32_MAX;

// Not thread-safe. Items expire only in RemoveExpired().
class MiniCache {
 public:
  explicit MiniCache(size_t slots);

  // How much of -m an item takes, with its header, its chunk's slack and its share of the index.
  static uint32_t Footprint(size_t key_size, size_t value_size);

  // What a memory limit leaves for footprints: even an empty index takes some of it.
  static uint64_t CapacityWithin(uint64_t limit);

  void SetCapacity(uint64_t bytes);

  // What was known of the item before the read, if it is there.
  struct Hit {
    MiniTime expiry;
    bool reusable;  // See MiniItem.
  };
  std::optional<Hit> Read(uint64_t hash, bool real_hit);

  // Without `expiry`, an item that is there keeps its own, and counts as used.
  void Write(uint64_t hash, uint32_t bytes, std::optional<MiniTime> expiry, ItemKind kind = {});
  void Touch(uint64_t hash, std::optional<MiniTime> expiry);
  void Delete(uint64_t hash);

  void RemoveExpired(MiniTime now);
  void RemoveIf(FunctionRef<bool(const MiniItem&)> condition) { store_.EraseIf(condition); }

  bool has_evicted() const { return evictions_ > 0; }

  // At 1, items are evicted for lack of slots rather than of bytes, which spoils the simulation.
  double slots_used() const {
    return static_cast<double>(store_.size()) / static_cast<double>(store_.slots());
  }

 private:
  // A key that was evicted. It counts until there have been as many evictions as there are items.
  // The real cache's EvictionHistory measures that by its size, and forgets when it is resized,
  // which here would be whenever the sample of keys changes.
  struct Ghost {
    uint16_t fingerprint = 0;
    uint16_t serial = 0;  // In units of evictions_per_serial().
  };
  struct Victim {
    MiniItem* item = nullptr;
    double age = 0;
  };

  static uint16_t Fingerprint(uint64_t hash) { return static_cast<uint16_t>(hash >> 32) | 1; }
  Ghost& GhostOf(uint64_t hash) { return ghosts_[(hash >> 32) * ghosts_.size() >> 32]; }
  size_t evictions_per_serial() const { return store_.slots() / 8192 + 1; }
  uint16_t ghost_serial() const {
    return static_cast<uint16_t>(evictions_ / evictions_per_serial());
  }
  bool HasGhost(uint64_t hash);

  void SetExpiry(MiniItem& item, MiniTime expiry);
  double Fills(uint64_t bytes) const {
    return static_cast<double>(bytes) / static_cast<double>(capacity_ + 1);
  }
  double Now(Segment segment) const {
    return segment == Segment::kWarm ? warm_clock_ : pressure_clock_;
  }
  double Age(const MiniItem& item) const { return Now(item.segment()) - item.entered; }
  void SetStamp(MiniItem& item, bool enters);
  void CountHit(MiniItem& item);
  Victim NextVictim(Segment segment);
  void MakeRoom(uint32_t bytes);
  void AgeOldestItem();

  EvictionPolicy policy_;
  MiniStore store_;
  std::vector<Ghost> ghosts_;
  uint64_t evictions_ = 0;
  // In fills, as the real cache's AgeClocks.
  double pressure_clock_ = 0;
  double warm_clock_ = 0;
  uint64_t recent_peak_ = 0;
  Tick now_ = kLongAgo;
  uint64_t capacity_ = 0;
  MiniTime earliest_expiry_ = kMiniNever;  // No item expires before this.
};

}  // namespace larder

#endif  // LARDER_INSIGHT_MINI_CACHE_H_

// The cache's eviction policy, S3-FIFO by bytes, in miniature. It follows the real cache's traffic
// and plays the client where the two disagree: after a miss that the real cache did not have it
// stores the item, and after a hit that the real cache did not have it ignores the client's refill.
//
// Keep the policy here in step with that of src/cache. It has no hot segment, which in a miniature
// would hold only a few items.

#ifndef LARDER_INSIGHT_MINI_CACHE_H_
#define LARDER_INSIGHT_MINI_CACHE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "insight/mini_store.h"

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

  void SetCapacity(uint64_t bytes);

  // Returns the item's expiry if it is there.
  std::optional<MiniTime> Read(uint64_t hash, bool real_hit);

  // Without `expiry`, an item that is there keeps its own.
  void Write(uint64_t hash, uint32_t bytes, std::optional<MiniTime> expiry);
  void Touch(uint64_t hash, MiniTime expiry);
  void Delete(uint64_t hash);

  void RemoveExpired(MiniTime now);
  void RemoveIf(FunctionRef<bool(const MiniItem&)> condition) { store_.EraseIf(condition); }

  bool has_evicted() const { return has_evicted_; }

  // At 1, items are evicted for lack of slots rather than of bytes, which spoils the simulation.
  double slots_used() const {
    return static_cast<double>(store_.size()) / static_cast<double>(store_.slots());
  }

 private:
  // A key that was evicted. It counts until there have been as many evictions as there are items.
  struct Ghost {
    uint16_t fingerprint = 0;
    uint16_t serial = 0;
  };

  static uint16_t Fingerprint(uint64_t hash) { return static_cast<uint16_t>(hash >> 32) | 1; }
  Ghost& GhostOf(uint64_t hash) { return ghosts_[(hash >> 32) * ghosts_.size() >> 32]; }
  bool HasGhost(uint64_t hash);

  void SetExpiry(MiniItem& item, MiniTime expiry);
  void MakeRoom(uint32_t bytes);
  void AgeOldestItem();

  MiniStore store_;
  std::vector<Ghost> ghosts_;
  uint16_t ghost_serial_ = 0;
  bool has_evicted_ = false;
  uint64_t capacity_ = 0;
  MiniTime earliest_expiry_ = kMiniNever;  // No item expires before this.
};

}  // namespace larder

#endif  // LARDER_INSIGHT_MINI_CACHE_H_

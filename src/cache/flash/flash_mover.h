// Moves values from memory to flash. The thread that would evict an item copies it to the log's
// buffer instead, and puts a stub in its place, so a burst of stores cannot outrun it. It never
// waits for the disk: whoever causes moves should pause while the log is congested.

#ifndef LARDER_CACHE_FLASH_FLASH_MOVER_H_
#define LARDER_CACHE_FLASH_FLASH_MOVER_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "cache/core/item_store.h"
#include "cache/flash/flash_policy.h"
#include "cache/flash/stubs.h"
#include "larder/cache/cache.h"

namespace larder {

class LockedChain;

// For one thread, which holds no lock when it calls.
class FlashMover {
 public:
  struct Shared {
    const CacheConfig& config;
    Slabs& slabs;
    const Index& index;
    FlashPolicy& policy;
    EvictionObserver* observer;
  };

  FlashMover(ThreadContext& thread, ItemStore& store, Segments& segments, Stubs& stubs,
             const Shared& shared)
      : thread_(thread),
        store_(store),
        segments_(segments),
        stubs_(stubs),
        shared_(shared),
        log_(shared.config.flash) {}

  // Without a log, nothing else may be called.
  bool enabled() const { return log_ != nullptr; }

  // Saves an item that was chosen for eviction. False if it has to be evicted after all.
  bool MoveVictim(Item& item, uint64_t hash);

  // Each moves some of the oldest items of every bin, and returns whether there were any: those
  // that free memory, for a cache that may not evict; those that have been idle for as long as the
  // tuning says; or whichever may be moved.
  bool MoveForRoom() { return MoveOldest(Purpose::kRoom); }
  bool MoveIdle() { return MoveOldest(Purpose::kIdleness); }
  bool MoveAny() { return MoveOldest(Purpose::kUnconditional); }

  // Whether stubs have more than their share of the memory.
  bool has_too_many_stubs() const { return shared_.policy.stubs_exceed_share(); }
  Bin* EvictOldestStubs() { return stubs_.EvictOldest(); }

  // How many values this thread has moved.
  uint64_t moves() const { return moves_; }

 private:
  enum class Purpose : uint8_t { kRoom, kIdleness, kUnconditional };

  bool Claim(Item& victim);
  bool MoveOldest(Purpose purpose);
  bool Qualifies(const Item& item, Purpose purpose) const;

  // Moves the item if `wanted` agrees, which is asked under the key's lock.
  bool Move(Item& item, uint64_t hash, FunctionRef<bool()> wanted);
  bool MovePinned(Item& item, uint64_t hash);
  std::optional<FlashLocation> Append(Item& item);
  bool Replace(LockedChain& chain, Item& item, FlashLocation location);

  ThreadContext& thread_;
  ItemStore& store_;
  Segments& segments_;
  Stubs& stubs_;
  const Shared shared_;
  FlashLog* const log_;
  uint64_t moves_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_FLASH_FLASH_MOVER_H_

// What the cache counts. Naming and formatting the figures is its users' business.

#ifndef LARDER_CACHE_STATISTICS_H_
#define LARDER_CACHE_STATISTICS_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "larder/base/counter_set.h"
#include "larder/cache/geometry.h"
#include "larder/cache/item_view.h"

namespace larder {

// Counted for each class, and under kNoClass where there is no item.
enum class CacheCounter : uint8_t {
  // Fetches that hit, in the order of Segment.
  kHitsToHot,
  kHitsToWarm,
  kHitsToCold,
  kHitsToTemp,
  kHitsToNoExpiry,
  kGetMisses,
  kGetExpired,
  kGetFlushed,
  kTouchHits,
  kTouchMisses,
  // Each store command counts in exactly one of these four.
  kOtherStores,
  kCasHits,
  kCasMisses,
  kCasMismatches,

  kDeleteHits,
  kDeleteMisses,
  kIncrementHits,
  kIncrementMisses,
  kDecrementHits,
  kDecrementMisses,
  kTooLarge,
  kNoMemory,

  // Every item that arrives leaves in exactly one of the six ways that follow.
  kArrived,
  kEvicted,
  kExpired,
  kDeleted,
  kReplaced,
  kFlushed,
  kLost,  // Its value was on flash, in a page that was dropped or could not be read.

  kEvictedWithTtl,
  kEvictedUnfetched,
  kEvictedActive,
  kExpiredUnfetched,
  kReclaimedForRoom,
  kReclaimedByCrawler,
  kReclaimedByMover,
  kCheckedByCrawler,
  kDirectReclaims,
  kMovesToCold,
  kMovesToWarm,
  kMovesWithinSegment,
  kItemsRelocated,
  kPiecesRelocated,
  kRelocationsBusy,
  kRelocationsWithoutRoom,
  kPagesVacated,
  kCrawlerStarts,
  kMaintainerRounds,
  kMappingFailures,
  kKeptFromFlash,
  kRecalledFromFlash,
  kRewrittenOnFlash,
  kCount,
};

using CacheCounters = CounterSet<CacheCounter>;

struct SegmentStatistics {
  size_t items = 0;
  uint32_t oldest_idle_seconds = 0;
};

struct ClassStatistics {
  CacheCounters counters;
  std::array<SegmentStatistics, kSegmentCount> segments;
  size_t items = 0;
  size_t item_bytes = 0;
  size_t pages = 0;
  size_t free_chunks = 0;
  uint32_t last_evicted_idle_seconds = 0;

  const SegmentStatistics& operator[](Segment segment) const {
    return segments[static_cast<size_t>(segment)];
  }
};

// Where the memory limit goes.
struct MemoryStatistics {
  size_t limit = 0;
  size_t class_pages_bytes = 0;
  size_t free_pages_bytes = 0;  // Resident, but in no class.
  size_t stub_pages_bytes = 0;  // A part of class_pages_bytes.
  size_t index_bytes = 0;
  size_t history_bytes = 0;
  size_t page_table_bytes = 0;
};

// Why a page could not be emptied.
enum class MoveObstacle : uint8_t { kNone, kInTransfer, kNoRoom };

struct CacheStatistics {
  std::array<ClassStatistics, kMaxClassId + 1> classes;
  ClassStatistics total;
  MemoryStatistics memory;
  int hash_power = 0;
  bool index_growing = false;
  bool crawler_running = false;
  bool page_move_running = false;
  MoveObstacle last_move_obstacle = MoveObstacle::kNone;
  double share_unfit_for_flash =
      0;  // Of the pages: those of stubs, and of items too small to move.
};

// Dashboards subtract the cas counts from this. As a sum of the very figures that they subtract, it
// leaves a difference that never falls, even if the counters were read while they changed.
inline uint64_t StoreCommands(const CacheCounters& counters) {
  return counters[CacheCounter::kOtherStores] + counters[CacheCounter::kCasHits] +
         counters[CacheCounter::kCasMisses] + counters[CacheCounter::kCasMismatches];
}

enum class CompressionCounter : uint8_t {
  kCompressed,
  kDidNotShrink,
  kExpanded,
  kRecoded,
  kDictionariesAdopted,
  kDictionariesRejected,
  kCompressingNanoseconds,
  kExpandingNanoseconds,
  kTrainingNanoseconds,
  kCount,
};

struct CompressionStatistics {
  CounterSet<CompressionCounter> counters;
  // Of the items that are compressed now. Stored bytes include the padding.
  size_t items = 0;
  size_t original_bytes = 0;
  size_t stored_bytes = 0;

  size_t dictionaries = 0;
  size_t dictionary_bytes = 0;
  size_t sample_bytes = 0;
};

inline uint64_t GetHits(const CacheCounters& counters) {
  return counters[CacheCounter::kHitsToHot] + counters[CacheCounter::kHitsToWarm] +
         counters[CacheCounter::kHitsToCold] + counters[CacheCounter::kHitsToTemp] +
         counters[CacheCounter::kHitsToNoExpiry];
}

}  // namespace larder

#endif  // LARDER_CACHE_STATISTICS_H_

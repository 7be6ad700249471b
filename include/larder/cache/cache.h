#ifndef LARDER_CACHE_CACHE_H_
#define LARDER_CACHE_CACHE_H_

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/function_ref.h"
#include "larder/base/result.h"
#include "larder/cache/accessor.h"
#include "larder/cache/config.h"
#include "larder/cache/statistics.h"
#include "larder/compress/dictionary_table.h"

namespace larder {

struct Engine;

using ClassSet = std::bitset<kMaxClassId + 1>;

// Told of each eviction, on the evicting thread and under the rules of ItemView.
class EvictionObserver {
 public:
  virtual ~EvictionObserver() = default;
  virtual bool WantsEvictions() const = 0;
  virtual void OnEvicted(const ItemView& item, Tick now) = 0;
  // Shows the item as it was in memory.
  virtual void OnMovedToFlash(const ItemView& /*item*/, Tick /*now*/) {}
};

enum class ReassignStatus : uint8_t { kDone, kNoSparePage, kBusy };

// The items, and all that concerns them as a whole. Keys are reached through an Accessor. It knows
// no protocol, socket or flag. Safe to call from any thread.
class Cache {
 public:
  // If the host grants less address space than the limit needs, capacity() is lower than the limit.
  static Result<std::unique_ptr<Cache>> Create(const CacheConfig& config, const Clock& clock,
                                               EvictionObserver* observer = nullptr);
  ~Cache();

  const CacheConfig& config() const;
  CacheTuning& tuning();
  const Geometry& geometry() const;
  const Timeline& timeline() const;

  // Run the maintainer, the crawler and the compressor on threads of their own.
  void StartBackgroundThreads();
  void StopBackgroundThreads();

  // Each does a bounded piece of its thread's work, and returns how long that would rest.
  Nanoseconds StepMaintainer();
  Nanoseconds StepCrawler();
  Nanoseconds StepCompressor();
  Nanoseconds StepFlashCompactor();  // Only with a flash log.

  // From `when` on, everything stored before then is gone. Replaces a flush that is still pending.
  void FlushAt(Tick when);
  std::optional<Tick> pending_flush() const;

  // Asks the host for the memory that a limit of `bytes` needs. Fails beyond capacity(), or if the
  // host promises no more, as under vm.overcommit_memory=2.
  [[nodiscard]] bool CommitMemory(size_t bytes);
  // The maintainer gives memory back until a lower limit is met.
  void SetMemoryLimit(size_t bytes);
  size_t memory_limit() const;
  // The most memory that items can ever have.
  size_t capacity() const;

  // Whether a store has just failed, or evicted while most memory was held by values on their way
  // in or out. Ending stalled transfers would then help.
  bool starved() const;

  // Has the crawler look at every item of `classes`. False if it is still at an earlier request.
  bool RequestCrawl(const ClassSet& classes);

  // Moves one page, evicting if need be. kNoClass as `from` is the class with most pages, and as
  // `to` the pool of free pages.
  ReassignStatus ReassignPage(Accessor& caller, ClassId from, ClassId to);

  // Generated CAS values are above every `floor` given so far, and at most cas_ceiling().
  void RaiseCasFloor(uint64_t floor);
  uint64_t cas_ceiling() const;

  CacheStatistics Statistics() const;
  void ResetCounters();
  // With CacheConfig::tracks_sizes: the number of items by size, rounded up to 32 bytes.
  std::map<size_t, size_t> SizeHistogram() const;

  CompressionStatistics Compression() const;
  // The items' bytes, as a share of what they would be without compression. Cheap.
  double item_remainder() const;

  // What compressed items are expanded with.
  DictionaryTable& dictionaries();
  // Takes in what SaveDictionaries gave. Keep the result until the items are restored.
  std::optional<RestoredDictionaries> RestoreDictionaries(std::string_view saved);

  // The next three need a cache on which no operation is running.

  // Those that live items need, and the current one.
  std::string SaveDictionaries();

  // Visits every live item, the least useful first, until `visit` returns false.
  void Export(FunctionRef<bool(const ItemView&)> visit);

  // Checks index, lists, slabs and counters against each other, and describes each fault.
  std::vector<std::string> Audit();

 private:
  friend class Accessor;
  struct Background;

  explicit Cache(std::unique_ptr<Engine> engine);
  void StartCompressorThread();

  const std::unique_ptr<Engine> engine_;
  const std::unique_ptr<Background> background_;
};

}  // namespace larder

#endif  // LARDER_CACHE_CACHE_H_

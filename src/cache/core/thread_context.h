#ifndef LARDER_CACHE_CORE_THREAD_CONTEXT_H_
#define LARDER_CACHE_CORE_THREAD_CONTEXT_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include "cache/core/tally.h"
#include "larder/base/numbers.h"
#include "larder/cache/timeline.h"

namespace larder {

// Which thread is at work, at what time, and what it has counted. It leads to nothing shared.
class ThreadContext {
 public:
  explicit ThreadContext(Tallies& tallies) : ThreadContext(tallies, tallies.Acquire()) {}
  ThreadContext(const ThreadContext&) = delete;
  ThreadContext& operator=(const ThreadContext&) = delete;
  ~ThreadContext() { tallies_.Release(number_); }

  // The lowest that no other thread had when this one began.
  size_t number() const { return number_; }

  Tick now() const { return now_; }
  void set_now(Tick now) { now_ = now; }

  void Count(ClassId class_id, CacheCounter counter, uint64_t amount = 1) const {
    tally_.counters[class_id].Add(counter, amount);
  }
  void CountBytes(ClassId class_id, int64_t change) const {
    tally_.item_bytes[class_id] += static_cast<uint64_t>(change);
  }
  void Count(CompressionCounter counter, uint64_t amount = 1) const {
    tally_.compression.Add(counter, amount);
  }
  void CountCompressed(CompressedTotal total, int64_t change) const {
    tally_.compressed.Add(total, static_cast<uint64_t>(change));
  }

  // See Accessor::work.
  const uint64_t& work() const { return work_; }
  void AddWork(size_t items) { work_ += items; }
  void AddCopyWork(size_t bytes) { work_ += bytes / kKiB; }

 private:
  ThreadContext(Tallies& tallies, std::pair<Tally&, size_t> acquired)
      : tallies_(tallies), tally_(acquired.first), number_(acquired.second) {}

  Tallies& tallies_;
  Tally& tally_;
  const size_t number_;
  Tick now_ = kLongAgo;
  uint64_t work_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_THREAD_CONTEXT_H_

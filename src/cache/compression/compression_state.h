// How compression is joined to items.
//
// A compressed item is an ordinary item with one more mark, whose value is laid out as in
// larder/compress/format.h. It is padded to fill its chunks, so that no statistic can tell its
// length more exactly than its class does.
//
//   - A worker compresses a small value before it takes the key's lock, and expands one after it
//     has let the lock go.
//   - A large value is stored as it comes. The compression thread swaps in a compressed copy, and a
//     reply expands that a block at a time, as it is sent.
//   - That thread also trains dictionaries, and walks the index for items that were stored before
//     the current one.
//   - An append first swaps the original back in. A number is never compressed.

#ifndef LARDER_CACHE_COMPRESSION_COMPRESSION_STATE_H_
#define LARDER_CACHE_COMPRESSION_COMPRESSION_STATE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "cache/index/flush_schedule.h"
#include "larder/base/background_thread.h"
#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"
#include "larder/compress/dictionary_table.h"
#include "larder/compress/learner.h"

namespace larder {

// The keys whose values wait for the compression thread. Safe to call from any thread.
class CompressionBacklog {
 public:
  explicit CompressionBacklog(Alarm& alarm) : alarm_(alarm) {}

  // If too many are waiting, a later walk finds the item.
  void Add(uint64_t hash, size_t value_size);
  std::vector<uint64_t> Take();

  // There are items that only a walk of the index would find.
  void NoteUnlisted() {
    if (!has_unlisted_.load(std::memory_order_relaxed)) has_unlisted_ = true;
  }
  bool TakeUnlisted() { return has_unlisted_.exchange(false); }

 private:
  Alarm& alarm_;
  std::atomic<bool> has_unlisted_ = false;
  SpinLock lock_;
  std::vector<uint64_t> hashes_ GUARDED_BY(lock_);
  size_t bytes_ GUARDED_BY(lock_) = 0;
};

// What a cache's threads share of it.
class CompressionState {
 public:
  explicit CompressionState(const FlushSchedule& flush) : flush_(flush) {}

  // Whether the current dictionary and the sample hold fragments of flushed values. They may not be
  // used until ForgetFlushed, which only one thread at a time may call, has dropped them.
  bool holds_flushed() const { return flush_.generation() != generation_; }
  void ForgetFlushed();

  Alarm alarm;
  DictionaryTable dictionaries;
  DictionaryLearner learner{dictionaries, alarm};
  CompressionBacklog backlog{alarm};
  // The items' bytes, as a share of what they would be without compression.
  Relaxed<double> item_remainder = 1;

 private:
  const FlushSchedule& flush_;
  std::atomic<uint32_t> generation_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_COMPRESSION_COMPRESSION_STATE_H_

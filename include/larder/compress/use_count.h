#ifndef LARDER_COMPRESS_USE_COUNT_H_
#define LARDER_COMPRESS_USE_COUNT_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "larder/base/mutex.h"

namespace larder {

// A reference count that threads change without sharing a cache line. A use may end on another
// thread than it began on, so each shard counts beginnings and ends, and only their sums compare.
class UseCount {
 public:
  // `thread` is any number that differs among busy threads.
  void Begin(size_t thread) { ++shards_[thread % kShards].begun; }
  void End(size_t thread) { ++shards_[thread % kShards].ended; }

  // Never less than the number of uses at some moment during the call: the ends are read first, so
  // none is seen without its beginning.
  uint64_t Sum() const {
    uint64_t ended = 0;
    for (const Shard& shard : shards_) ended += shard.ended;
    uint64_t begun = 0;
    for (const Shard& shard : shards_) begun += shard.begun;
    return begun - ended;
  }

 private:
  static constexpr size_t kShards = 16;

  struct alignas(kCacheLineSize) Shard {
    std::atomic<uint64_t> begun = 0;
    std::atomic<uint64_t> ended = 0;
  };

  std::array<Shard, kShards> shards_;
};

// One use, which ends with its owner.
class ScopedUse {
 public:
  ScopedUse() = default;
  ScopedUse(UseCount& count, size_t thread) : count_(&count), thread_(thread) {
    count.Begin(thread);
  }
  ScopedUse(ScopedUse&& other) noexcept { *this = std::move(other); }
  ScopedUse& operator=(ScopedUse&& other) noexcept {
    std::swap(count_, other.count_);
    std::swap(thread_, other.thread_);
    return *this;
  }
  ~ScopedUse() {
    if (count_ != nullptr) count_->End(thread_);
  }

 private:
  UseCount* count_ = nullptr;
  size_t thread_ = 0;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_USE_COUNT_H_

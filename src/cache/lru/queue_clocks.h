#ifndef LARDER_CACHE_LRU_QUEUE_CLOCKS_H_
#define LARDER_CACHE_LRU_QUEUE_CLOCKS_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "larder/base/mutex.h"

namespace larder {

// The queues of S3-FIFO, each spread over the lists of all bins. Probation is cold, then hot.
enum class Queue : uint8_t { kProbation, kWarm, kTemp, kNoExpiry };
inline constexpr size_t kQueueCount = 4;

template <typename T>
struct ByQueue : std::array<T, kQueueCount> {
  T& operator[](Queue queue) { return this->data()[static_cast<size_t>(queue)]; }
};

// For each queue, a clock that runs with the bytes entering it.
struct alignas(kCacheLineSize) QueueClocks : ByQueue<std::atomic<uint32_t>> {};

inline size_t BytesPerStamp(size_t memory_limit) { return memory_limit / 1024 + 1; }

}  // namespace larder

#endif  // LARDER_CACHE_LRU_QUEUE_CLOCKS_H_

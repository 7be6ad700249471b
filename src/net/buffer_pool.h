#ifndef LARDER_NET_BUFFER_POOL_H_
#define LARDER_NET_BUFFER_POOL_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <utility>

#include "larder/base/inlining.h"
#include "larder/base/relaxed.h"
#include "larder/net/network_statistics.h"

namespace larder {

// A worker's spare buffers. A connection borrows one only while it has bytes to keep, and the one
// returned last is lent first, since the processor's cache still holds it.
template <typename Buffer, size_t kMostSpare>
class BufferPool {
 public:
  std::unique_ptr<Buffer> Borrow() {
    if (spare_count_ == 0) AddSpare();
    --spare_count_;
    ++lent_count_;
    return std::move(spare_[spare_count_]);
  }

  // Keeps the buffer if it is empty and no larger than `most_capacity`.
  void Return(std::unique_ptr<Buffer> buffer, size_t most_capacity) {
    --lent_count_;
    const size_t spares = spare_count_;
    if (!buffer->empty() || buffer->capacity() > most_capacity || spares == kMostSpare) return;
    spare_[spares] = std::move(buffer);
    spare_count_ = spares + 1;
  }

  // Frees the spare buffers that a burst has left, but for one. False if there were none to free.
  bool Shrink() {
    if (spare_count_ <= 1) return false;
    std::fill(spare_.begin() + 1, spare_.end(), nullptr);
    spare_count_ = 1;
    return true;
  }

  // For any thread.
  void AddTo(BufferStatistics& statistics) const {
    statistics.lent += lent_count_;
    statistics.spare += spare_count_;
  }

 private:
  OUT_OF_LINE void AddSpare() {
    auto buffer = std::make_unique<Buffer>();
    buffer->Reserve(kNetworkBufferSize);
    spare_[spare_count_] = std::move(buffer);
    ++spare_count_;
  }

  std::array<std::unique_ptr<Buffer>, kMostSpare> spare_;
  Relaxed<size_t> lent_count_ = 0;
  Relaxed<size_t> spare_count_ = 0;
};

}  // namespace larder

#endif  // LARDER_NET_BUFFER_POOL_H_

#ifndef LARDER_NET_BUFFER_POOL_H_
#define LARDER_NET_BUFFER_POOL_H_

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "larder/base/relaxed.h"
#include "larder/net/network_statistics.h"

namespace larder {

// A worker's spare buffers. A connection borrows one only while it has bytes to keep, and the one
// returned last is lent first, since the processor's cache still holds it.
template <typename Buffer>
class BufferPool {
 public:
  explicit BufferPool(size_t most_spare) { spare_.reserve(most_spare); }

  std::unique_ptr<Buffer> Borrow() {
    if (spare_.empty()) {
      auto buffer = std::make_unique<Buffer>();
      buffer->Reserve(kNetworkBufferSize);
      spare_.push_back(std::move(buffer));
    }
    std::unique_ptr<Buffer> buffer = std::move(spare_.back());
    spare_.pop_back();
    ++lent_count_;
    spare_count_ = spare_.size();
    return buffer;
  }

  // Keeps the buffer if it is empty and no larger than `most_capacity`.
  void Return(std::unique_ptr<Buffer> buffer, size_t most_capacity) {
    --lent_count_;
    if (!buffer->empty() || buffer->capacity() > most_capacity) return;
    if (spare_.size() < spare_.capacity()) spare_.push_back(std::move(buffer));
    spare_count_ = spare_.size();
  }

  // Frees the spare buffers that a burst has left, but for one. False if there were none to free.
  bool Shrink() {
    if (spare_.size() <= 1) return false;
    spare_.resize(1);
    spare_count_ = spare_.size();
    return true;
  }

  // For any thread.
  void AddTo(BufferStatistics& statistics) const {
    statistics.lent += lent_count_;
    statistics.spare += spare_count_;
  }

 private:
  std::vector<std::unique_ptr<Buffer>> spare_;
  Relaxed<size_t> lent_count_ = 0;
  Relaxed<size_t> spare_count_ = 0;
};

}  // namespace larder

#endif  // LARDER_NET_BUFFER_POOL_H_

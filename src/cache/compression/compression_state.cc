#include "cache/compression/compression_state.h"

#include <utility>

namespace larder {
namespace {

constexpr size_t kLongestBacklog = 4096;

// Less than this waits for the thread's next step, because waking it costs a worker microseconds.
constexpr size_t kBacklogWorthWaking = kMiB;

}  // namespace

void CompressionBacklog::Add(uint64_t hash, size_t value_size) {
  bool wakes = false;
  {
    const LockGuard guard(lock_);
    if (hashes_.size() == kLongestBacklog) return NoteUnlisted();
    hashes_.push_back(hash);
    bytes_ += value_size;
    wakes = bytes_ >= kBacklogWorthWaking;
  }
  if (wakes) alarm_.Ring();
}

std::vector<uint64_t> CompressionBacklog::Take() {
  const LockGuard guard(lock_);
  bytes_ = 0;
  return std::exchange(hashes_, {});
}

void CompressionState::ForgetFlushed() {
  const uint32_t generation = flush_.generation();
  if (generation == generation_) return;
  learner.Forget();
  generation_ = generation;
}

}  // namespace larder

#ifndef LARDER_CACHE_INDEX_CAS_SOURCE_H_
#define LARDER_CACHE_INDEX_CAS_SOURCE_H_

#include <atomic>
#include <cstdint>
#include <optional>

#include "cache/index/index.h"

namespace larder {

// Hands out CAS values. Each stripe takes a block of them at a time, so writers seldom meet here.
class CasSource {
 public:
  explicit CasSource(bool enabled) : enabled_(enabled) {}

  // The value for an item that changes: the one asked for, or a new one. Needs the stripe's lock.
  uint64_t Choose(Stripe& stripe, std::optional<uint64_t> wanted) {
    if (!enabled_) return 0;
    if (wanted) return *wanted;
    if (stripe.next_cas == stripe.cas_block_end) [[unlikely]] {
      stripe.next_cas = last_reserved_.fetch_add(kBlockSize) + 1;
      stripe.cas_block_end = stripe.next_cas + kBlockSize;
    }
    return stripe.next_cas++;
  }

  // New values are above every `floor` given so far, and at most ceiling().
  void RaiseFloor(Index& index, uint64_t floor);
  uint64_t ceiling() const { return last_reserved_; }

 private:
  static constexpr uint64_t kBlockSize = 1024;

  const bool enabled_;
  alignas(kCacheLineSize) std::atomic<uint64_t> last_reserved_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_CAS_SOURCE_H_

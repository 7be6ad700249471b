#ifndef LARDER_CACHE_EVICTION_SAMPLE_H_
#define LARDER_CACHE_EVICTION_SAMPLE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "larder/base/mutex.h"
#include "larder/base/relaxed.h"
#include "larder/cache/item_view.h"

namespace larder {

// A sample of the keys that hot, warm and cold have evicted, reaching about two cache-fulls back
// for each. It tells which of the three would have had a hit with more memory, and with how much.
//
// A key's chance to be sampled is in proportion to its item's size, so that one size of table
// serves any cache. There is no lock: a race loses a sample.
class EvictionSample {
 public:
  // Both figures are shares of the capacity.
  struct Match {
    Segment segment;
    double size;      // Of all the items that the sampled one stands for.
    double distance;  // What its segment has evicted since.
  };

  explicit EvictionSample(size_t slots) : rows_(slots) {}

  void SetCapacity(uint64_t bytes) { bytes_per_unit_ = bytes / units_per_capacity() + 1; }

  void Offer(uint64_t hash, Segment segment, uint64_t bytes) {
    const uint64_t draw = (hash * kMixer >> 32) * bytes_per_unit_ >> 32;
    if (draw < bytes) [[unlikely]]
      Add(hash, segment, bytes);
  }

  // Finds the key and forgets it.
  std::optional<Match> Take(uint64_t hash);

 private:
  static constexpr uint64_t kMixer = 0x9E37'79B9'7F4A'7C15;
  static constexpr size_t kSampledSegments = 3;

  // Sizes and positions are in units.
  struct Entry {
    uint32_t fingerprint;
    uint16_t position;
    uint16_t size;
  };
  struct alignas(32) Row : std::array<Relaxed<uint64_t>, kSampledSegments> {};

  static uint32_t Fingerprint(uint64_t hash) { return static_cast<uint32_t>(hash >> 8) | 1; }
  size_t units_per_capacity() const { return rows_.size() / 2; }
  Row& RowFor(uint64_t hash) { return rows_[(hash >> 32) * rows_.size() >> 32]; }
  void Add(uint64_t hash, Segment segment, uint64_t bytes);

  std::vector<Row> rows_;
  Relaxed<uint64_t> bytes_per_unit_ = 1;
  alignas(kCacheLineSize) std::array<Relaxed<uint16_t>, kSampledSegments> positions_{};
};

}  // namespace larder

#endif  // LARDER_CACHE_EVICTION_SAMPLE_H_

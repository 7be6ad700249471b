#include "larder/cache/eviction_sample.h"

#include <algorithm>
#include <bit>

#include "larder/base/inlining.h"

namespace larder {

OUT_OF_LINE void EvictionSample::Add(uint64_t hash, Segment segment, uint64_t bytes) {
  const auto index = static_cast<size_t>(segment);
  if (index >= kSampledSegments) return;
  const uint64_t unit = bytes_per_unit_;
  const auto size = static_cast<uint16_t>(
      std::clamp<uint64_t>((bytes + unit / 2) / unit, 1, units_per_capacity()));
  positions_[index] += size;
  RowFor(hash)[index] = std::bit_cast<uint64_t>(Entry{Fingerprint(hash), positions_[index], size});
}

std::optional<EvictionSample::Match> EvictionSample::Take(uint64_t hash) {
  Row& row = RowFor(hash);
  for (size_t index = 0; index < kSampledSegments; ++index) {
    const auto entry = std::bit_cast<Entry>(row[index].get());
    if (entry.fingerprint != Fingerprint(hash)) continue;
    row[index] = 0;
    const auto units = static_cast<double>(units_per_capacity());
    const auto distance = static_cast<uint16_t>(positions_[index] - entry.position);
    return Match{static_cast<Segment>(index), entry.size / units, distance / units};
  }
  return std::nullopt;
}

}  // namespace larder

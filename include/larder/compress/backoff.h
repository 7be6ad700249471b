#ifndef LARDER_COMPRESS_BACKOFF_H_
#define LARDER_COMPRESS_BACKOFF_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace larder {

// Gives up on sizes of value for which something keeps failing, but for an occasional try.
class SizeBackoff {
 public:
  static constexpr uint8_t kFailuresToGiveUp = 32;
  static constexpr uint8_t kSkipsBetweenTries = 31;

  bool Skips(size_t size) {
    Band& band = BandOf(size);
    if (band.skips_left == 0) return false;
    --band.skips_left;
    return true;
  }

  bool FailedLast(size_t size) { return BandOf(size).failures > 0; }

  void NoteSuccess(size_t size) { BandOf(size).failures = 0; }
  void NoteFailure(size_t size) {
    Band& band = BandOf(size);
    band.failures = std::min<uint8_t>(band.failures + 1, kFailuresToGiveUp);
    if (band.failures == kFailuresToGiveUp) band.skips_left = kSkipsBetweenTries;
  }

 private:
  struct Band {
    uint8_t failures = 0;  // In a row.
    uint8_t skips_left = 0;
  };

  // Two bands for each doubling, for sizes from 2 bytes to 4 GiB.
  Band& BandOf(size_t size) {
    const auto width = static_cast<size_t>(std::bit_width(size));
    return bands_[(width - 2) * 2 + (size >> (width - 2) & 1)];
  }

  std::array<Band, 62> bands_{};
};

}  // namespace larder

#endif  // LARDER_COMPRESS_BACKOFF_H_

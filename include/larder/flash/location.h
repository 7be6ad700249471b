#ifndef LARDER_FLASH_LOCATION_H_
#define LARDER_FLASH_LOCATION_H_

#include <cstddef>
#include <cstdint>

#include "larder/base/little_endian.h"

namespace larder {

// A page gets a new sequence number each time it is opened for writing. Zero is no page.
using PageSequence = uint32_t;

// What a record holds beside its key and value: a checksum, and the size of the key.
inline constexpr size_t kFlashRecordOverhead = 9;

// Where a record lies. No two records ever have the same location.
struct FlashLocation {
  static constexpr size_t kEncodedSize = 12;

  static FlashLocation Decode(const char* in) {
    using little_endian::Get;
    return {Get<PageSequence>(in), Get<uint32_t>(in), Get<uint32_t>(in)};
  }
  void Encode(char* out) const {
    for (const uint32_t field : {page, offset, size}) little_endian::Put(out, field);
  }

  bool operator==(const FlashLocation&) const = default;

  PageSequence page = 0;
  uint32_t offset = 0;  // Within the page.
  uint32_t size = 0;    // Of the whole record.
};

}  // namespace larder

#endif  // LARDER_FLASH_LOCATION_H_

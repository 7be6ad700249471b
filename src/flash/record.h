// A record in its page:  checksum (8) | size of the key (1) | key | value

#ifndef LARDER_FLASH_RECORD_H_
#define LARDER_FLASH_RECORD_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/flash/location.h"

namespace larder {

struct RecordContents {
  std::string_view key;
  std::string_view value;
};

// The checksum is seeded with the location and with the log's random `salt`, so a record is sound
// only where it was appended: not in a page's next life, and not in another log.
class RecordFormat {
 public:
  RecordFormat() = default;
  explicit RecordFormat(uint64_t salt) : salt_(salt) {}

  uint64_t salt() const { return salt_; }

  // Writes the key, and returns where the value belongs. Seal the record once that is there.
  static char* Begin(std::string_view key, char* record);
  void Seal(FlashLocation location, char* record) const;

  // Nothing, unless `bytes` are the very record that was sealed for `location`.
  std::optional<RecordContents> Parse(FlashLocation location, std::string_view bytes) const;

 private:
  uint64_t Checksum(FlashLocation location, const char* record) const;

  uint64_t salt_ = 0;
};

}  // namespace larder

#endif  // LARDER_FLASH_RECORD_H_

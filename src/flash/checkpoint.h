// What a log must remember to take up its files again. docs/snapshot-format.md gives the bytes.

#ifndef LARDER_FLASH_CHECKPOINT_H_
#define LARDER_FLASH_CHECKPOINT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/flash/location.h"

namespace larder {

struct SavedPage {
  PageSequence sequence = 0;
  uint32_t written = 0;
};

struct SavedFile {
  uint64_t nonce = 0;  // Random, and also in the file's label.
  uint64_t length = 0;
  std::vector<SavedPage> pages;
};

struct LogCheckpoint {
  static std::optional<LogCheckpoint> Decode(std::string_view bytes);
  std::string Encode() const;

  uint64_t salt = 0;
  uint32_t page_size = 0;
  PageSequence last_sequence = 0;
  std::vector<SavedFile> files;
};

}  // namespace larder

#endif  // LARDER_FLASH_CHECKPOINT_H_

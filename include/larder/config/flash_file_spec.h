#ifndef LARDER_CONFIG_FLASH_FILE_SPEC_H_
#define LARDER_CONFIG_FLASH_FILE_SPEC_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace larder {

// One use of ext_path.
struct FlashFileSpec {
  std::string path;
  uint64_t size = 0;
  int bucket = 0;  // memcached's number for the kind of page that the file is reserved for.

  bool operator==(const FlashFileSpec&) const = default;
};

// Reads FILE:SIZE[:BUCKET], or several with commas between them.
std::optional<std::vector<FlashFileSpec>> ParseFlashFiles(std::string_view list);

}  // namespace larder

#endif  // LARDER_CONFIG_FLASH_FILE_SPEC_H_

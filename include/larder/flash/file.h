// The disk as the flash log sees it. Tests put one in its place that fails.

#ifndef LARDER_FLASH_FILE_H_
#define LARDER_FLASH_FILE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "larder/base/result.h"

namespace larder {

// The address, offset and size of every write are multiples of this.
inline constexpr size_t kFlashBlockSize = 4096;

// Safe to call from any thread. Reads and writes return a number of bytes, or the negative of an
// errno value.
class FlashFile {
 public:
  virtual ~FlashFile() = default;

  virtual const std::string& name() const = 0;

  virtual int64_t Read(uint64_t offset, std::span<char> out) = 0;
  // Reads only what needs no wait for the disk.
  virtual int64_t ReadCached(uint64_t offset, std::span<char> out) = 0;
  // For reading by io_uring. Negative if reads must go through this interface.
  virtual int descriptor() const = 0;

  virtual int64_t Write(uint64_t offset, std::span<const char> bytes) = 0;
  virtual Status Sync() = 0;
  virtual Status Clear() = 0;
  virtual Result<uint64_t> Length() const = 0;
};

// Opens or creates a file that only its owner may read, and locks it. Its contents stay.
Result<std::unique_ptr<FlashFile>> OpenFlashFile(const std::string& path);

}  // namespace larder

#endif  // LARDER_FLASH_FILE_H_

// Two ways to have reads done in the background: by the kernel, or by threads.

#ifndef LARDER_FLASH_READ_QUEUE_H_
#define LARDER_FLASH_READ_QUEUE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "larder/base/function_ref.h"
#include "larder/base/result.h"
#include "larder/flash/file.h"

namespace larder {

class FlashReads;
struct FlashRecord;

struct DiskRead {
  FlashFile* file = nullptr;
  uint64_t offset = 0;
  std::span<char> bytes;
  FlashReads* owner = nullptr;
  FlashRecord* record = nullptr;
  int64_t result = 0;  // As FlashFile::Read returns it.
};

// For one thread. Its methods neither block nor allocate. The destructor waits for reads that run.
class ReadQueue {
 public:
  // No more reads than this may have been pushed and not yet collected.
  static constexpr size_t kDepth = 256;

  virtual ~ReadQueue() = default;

  // A read stays in place until it is collected.
  virtual void Push(DiskRead& read) = 0;
  virtual void Submit() = 0;
  virtual void Collect(FunctionRef<void(const DiskRead&)> on_ended) = 0;

  // Readable while there is something to collect.
  virtual int descriptor() const = 0;
};

// Null if the host does not let io_uring read `sample`, which is one of the files.
std::unique_ptr<ReadQueue> OpenReadRing(FlashFile& sample);

Result<std::unique_ptr<ReadQueue>> OpenReadPool(size_t threads);

}  // namespace larder

#endif  // LARDER_FLASH_READ_QUEUE_H_

// The records that are on their way to the disk.

#ifndef LARDER_FLASH_WRITE_BUFFERS_H_
#define LARDER_FLASH_WRITE_BUFFERS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "larder/base/mapping.h"
#include "larder/base/relaxed.h"
#include "larder/flash/location.h"
#include "larder/flash/log.h"

namespace larder {

// Stands for a stretch of one page.
struct WriteBuffer {
  char* data = nullptr;
  PageSequence page = 0;  // Zero if the buffer is free.
  uint32_t offset = 0;
  uint32_t used = 0;
  uint64_t turn = 0;                  // Buffers are written in the order in which they were opened.
  std::atomic<uint32_t> filling = 0;  // Records that are being copied in, without the log's lock.
};

// A buffer is free, open or sealed, and at most one is open. Only in_use may be called without
// the log's lock.
class WriteBuffers {
 public:
  // `memory` holds the regular buffers, and then the spare ones.
  WriteBuffers(Mapping memory, const FlashLayout& layout);

  size_t in_use() const { return in_use_; }
  bool all_in_use() const { return in_use_ == buffers_.size(); }
  size_t room() const { return room_; }  // In the open buffer.

  // Needs a free buffer, and none that is open.
  void Open(PageSequence page, uint32_t offset, uint32_t capacity);
  WriteBuffer* open() const { return open_; }

  // Takes `size` bytes of room() for a record.
  FlashLocation Claim(uint32_t size);

  // Pads the open buffer to whole blocks, and returns the offset at which it ends.
  uint32_t Seal();

  WriteBuffer* OldestSealed();
  void Free(WriteBuffer& buffer);

  // The bytes of a record, if a buffer holds them.
  const char* Find(FlashLocation location) const;

 private:
  const Mapping memory_;
  const size_t buffer_size_;
  std::vector<WriteBuffer> buffers_;
  WriteBuffer* open_ = nullptr;
  uint64_t turns_ = 0;
  Relaxed<size_t> in_use_ = 0;
  size_t room_ = 0;
};

}  // namespace larder

#endif  // LARDER_FLASH_WRITE_BUFFERS_H_

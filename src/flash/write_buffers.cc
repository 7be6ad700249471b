#include "flash/write_buffers.h"

#include <algorithm>
#include <utility>

namespace larder {

WriteBuffers::WriteBuffers(Mapping memory, const FlashLayout& layout)
    : memory_(std::move(memory)),
      buffer_size_(layout.buffer_size),
      buffers_(kFlashWriteBuffers + layout.spare_buffers) {
  memory_.UseHugePagesBelow(memory_.size());  // A direct write has to pin each page.
  for (size_t i = 0; i < buffers_.size(); ++i) buffers_[i].data = memory_.data() + i * buffer_size_;
}

// Takes the first that is free, so that the later ones take no memory while the disk keeps up.
void WriteBuffers::Open(PageSequence page, uint32_t offset, uint32_t capacity) {
  open_ = &*std::find_if(buffers_.begin(), buffers_.end(),
                         [](const WriteBuffer& buffer) { return buffer.page == 0; });
  open_->page = page;
  open_->offset = offset;
  open_->used = 0;
  open_->turn = ++turns_;
  room_ = capacity;
  ++in_use_;
}

FlashLocation WriteBuffers::Claim(uint32_t size) {
  const FlashLocation location{open_->page, open_->offset + open_->used, size};
  open_->used += size;
  room_ -= size;
  return location;
}

uint32_t WriteBuffers::Seal() {
  WriteBuffer& buffer = *std::exchange(open_, nullptr);
  const auto padded = static_cast<uint32_t>(RoundUp(buffer.used, kFlashBlockSize));
  std::fill(buffer.data + buffer.used, buffer.data + padded, 0);
  buffer.used = padded;
  room_ = 0;
  return buffer.offset + padded;
}

WriteBuffer* WriteBuffers::OldestSealed() {
  WriteBuffer* oldest = nullptr;
  for (WriteBuffer& buffer : buffers_) {
    if (buffer.page == 0 || &buffer == open_) continue;
    if (oldest == nullptr || buffer.turn < oldest->turn) oldest = &buffer;
  }
  return oldest;
}

void WriteBuffers::Free(WriteBuffer& buffer) {
  buffer.page = 0;
  --in_use_;
  const auto index = static_cast<size_t>(&buffer - buffers_.data());
  if (index >= kFlashWriteBuffers) memory_.Release(index * buffer_size_, buffer_size_);
}

const char* WriteBuffers::Find(FlashLocation location) const {
  for (const WriteBuffer& buffer : buffers_) {
    if (buffer.page != location.page || location.offset < buffer.offset) continue;
    const size_t start = location.offset - buffer.offset;
    if (start + location.size <= buffer.used) return buffer.data + start;
  }
  return nullptr;
}

}  // namespace larder

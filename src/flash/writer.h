#ifndef LARDER_FLASH_WRITER_H_
#define LARDER_FLASH_WRITER_H_

#include <cstdint>
#include <span>

#include "flash/log_state.h"

namespace larder {

// Goes on after a short write. Returns an errno value, or zero.
int WriteFully(FlashFile& file, uint64_t offset, std::span<const char> bytes);

// One step of the writer thread: writes the oldest sealed buffer. Returns how long to rest.
Nanoseconds WriteNextBuffer(LogState& log);

}  // namespace larder

#endif  // LARDER_FLASH_WRITER_H_

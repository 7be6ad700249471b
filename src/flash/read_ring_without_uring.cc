// Takes the place of read_ring.cc in a build without liburing.

#include "flash/read_queue.h"

namespace larder {

std::unique_ptr<ReadQueue> OpenReadRing(FlashFile& /*sample*/) { return nullptr; }

}  // namespace larder

#ifndef LARDER_CACHE_BACKGROUND_FLASH_COMPACTOR_H_
#define LARDER_CACHE_BACKGROUND_FLASH_COMPACTOR_H_

#include <memory>
#include <string>
#include <vector>

#include "larder/base/clock.h"
#include "larder/cache/accessor.h"
#include "larder/cache/flash_access.h"
#include "larder/flash/reader.h"

namespace larder {

// Keeps a flash log that is mostly dead records from dropping live ones. When free pages run low,
// it writes the oldest items again, which frees their pages. It leaves a log that is about half
// live alone, so it never writes as much as the cache itself does.
class FlashCompactor {
 public:
  FlashCompactor(Cache& cache, FlashLog& log) : accessor_(cache), log_(log) {}

  // Starts or finishes one batch, and returns how long to rest.
  Nanoseconds Step();

 private:
  bool IsDue() const;
  bool StartBatch();

  Accessor accessor_;
  FlashAccess access_{accessor_};
  FlashLog& log_;
  std::unique_ptr<FlashReader> reader_;  // Made when it is first needed.
  std::shared_ptr<const FlashReads> reads_;
  std::vector<std::string> keys_;  // Of those reads, in their order.
};

}  // namespace larder

#endif  // LARDER_CACHE_BACKGROUND_FLASH_COMPACTOR_H_

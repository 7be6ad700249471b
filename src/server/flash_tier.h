// Sets up the flash log and its readers from the ext_ options.

#ifndef LARDER_SERVER_FLASH_TIER_H_
#define LARDER_SERVER_FLASH_TIER_H_

#include <memory>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/result.h"
#include "larder/config/options.h"
#include "larder/flash/log.h"
#include "larder/flash/reader.h"

namespace larder {

// Opens and locks the files, and leaves them as they are. Null without ext_path.
Result<std::unique_ptr<FlashLog>> OpenFlashLog(const Options& options, const Clock& clock);

// One for each worker. They are null if `log` is.
Result<std::vector<std::unique_ptr<FlashReader>>> MakeFlashReaders(const Options& options,
                                                                   FlashLog* log);

}  // namespace larder

#endif  // LARDER_SERVER_FLASH_TIER_H_

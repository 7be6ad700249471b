// How a log's files get from one run to the next.
//
// A checkpoint gives each file a random nonce, which the file's label holds too. A start takes up
// only a file whose label matches, and wipes that label before anything else is written. So after
// a crash, or after another run has used the file, no checkpoint matches it.

#ifndef LARDER_FLASH_RESTART_H_
#define LARDER_FLASH_RESTART_H_

#include <string>
#include <string_view>

#include "flash/log_state.h"

namespace larder {

// As FlashLog::Start and FlashLog::Checkpoint. No buffer may be in use.
Status StartLog(LogState& log, std::string_view checkpoint);
std::string CheckpointLog(LogState& log);

}  // namespace larder

#endif  // LARDER_FLASH_RESTART_H_

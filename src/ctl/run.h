#ifndef LARDER_CTL_RUN_H_
#define LARDER_CTL_RUN_H_

#include <span>
#include <string_view>

namespace larder {

// Runs the command that `words`, without the program's name, describe. Returns the exit status.
int RunLarderctl(std::span<const std::string_view> words);

}  // namespace larder

#endif  // LARDER_CTL_RUN_H_

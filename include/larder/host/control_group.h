// The limit that a container or a systemd unit sets on the process's memory.

#ifndef LARDER_HOST_CONTROL_GROUP_H_
#define LARDER_HOST_CONTROL_GROUP_H_

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>

namespace larder {

// The lowest limit, in bytes, of the process's control group and of those above it, in version 1
// or 2. `root` is the directory that holds proc/ and sys/.
std::optional<size_t> ControlGroupMemoryLimit(const std::filesystem::path& root = "/");

// A warning, if the process would exceed `group_limit` once a cache of `cache_bytes` is full.
std::optional<std::string> MemoryLimitWarning(size_t cache_bytes,
                                              std::optional<size_t> group_limit);

}  // namespace larder

#endif  // LARDER_HOST_CONTROL_GROUP_H_

#include "larder/host/control_group.h"

#include <fmt/format.h>

#include <fstream>

#include "larder/base/numbers.h"

namespace larder {
namespace {

// For code, libraries, threads and samples, as docs/memory.md says.
constexpr size_t kMemoryBesideCache = 16 * kMiB;

// A file that is missing, or says "max", sets no limit.
void LowerToLimitIn(const std::filesystem::path& file, std::optional<size_t>& lowest) {
  size_t limit = 0;
  if (std::ifstream(file) >> limit && (!lowest || limit < *lowest)) lowest = limit;
}

// The top of the mount counts too: a container may have only its own group mounted there.
void LowerToLimitsAlong(std::filesystem::path directory, const std::filesystem::path& group,
                        const char* file_name, std::optional<size_t>& lowest) {
  if (group.string().starts_with("/..")) return;  // Outside what this namespace can see.
  LowerToLimitIn(directory / file_name, lowest);
  for (const std::filesystem::path& name : group.relative_path()) {
    directory /= name;
    LowerToLimitIn(directory / file_name, lowest);
  }
}

}  // namespace

std::optional<size_t> ControlGroupMemoryLimit(const std::filesystem::path& root) {
  const std::filesystem::path mounts = root / "sys/fs/cgroup";
  std::optional<size_t> lowest;
  // Each line is ID:CONTROLLERS:GROUP. That of version 2 names no controller.
  std::ifstream lines(root / "proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(lines, id, ':') && std::getline(lines, controllers, ':') &&
         std::getline(lines, group)) {
    if (controllers.empty()) {
      LowerToLimitsAlong(mounts, group, "memory.max", lowest);
    } else if (controllers == "memory") {
      LowerToLimitsAlong(mounts / "memory", group, "memory.limit_in_bytes", lowest);
    }
  }
  return lowest;
}

std::optional<std::string> MemoryLimitWarning(size_t cache_bytes,
                                              std::optional<size_t> group_limit) {
  if (!group_limit || cache_bytes + kMemoryBesideCache <= *group_limit) return std::nullopt;
  return fmt::format(
      "-m {} and {} MiB of overhead exceed the control group's memory limit of {} MiB, so the "
      "kernel may kill larder as the cache fills; lower -m or raise the limit",
      cache_bytes / kMiB, kMemoryBesideCache / kMiB, *group_limit / kMiB);
}

}  // namespace larder

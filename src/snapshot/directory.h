#ifndef LARDER_SNAPSHOT_DIRECTORY_H_
#define LARDER_SNAPSHOT_DIRECTORY_H_

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

#include "larder/base/result.h"
#include "larder/base/unique_fd.h"

namespace larder {

// The directory that holds a snapshot. Its errors name the file concerned.
class SnapshotDirectory {
 public:
  SnapshotDirectory(std::filesystem::path path, UniqueFd fd)
      : path_(std::move(path)), fd_(std::move(fd)) {}

  // The path of `name`, fit for a log.
  std::string Describe(const std::string& name) const;
  // "cannot <action> <path>: <description of errno>".
  Error Failure(std::string_view action, const std::string& name) const;

  // Locks `name`, creating it if need be. The descriptor is empty if another process has the
  // lock. The holder may remove the file.
  Result<UniqueFd> TryLock(const std::string& name) const;

  // The descriptor is empty if there is no such file. Anything but a regular file is an error.
  Result<UniqueFd> OpenToRead(const std::string& name) const;

  // Makes a new file with mode 0600.
  Result<UniqueFd> Create(const std::string& name) const;

  bool Has(const std::string& name) const;
  // Succeeds also if there is no such file.
  Status Remove(const std::string& name) const;
  Status Rename(const std::string& from, const std::string& to) const;

  // Makes the changes of names durable.
  Status Sync() const;

 private:
  const std::filesystem::path path_;
  const UniqueFd fd_;
};

}  // namespace larder

#endif  // LARDER_SNAPSHOT_DIRECTORY_H_

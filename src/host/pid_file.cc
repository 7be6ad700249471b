#include "larder/host/pid_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <glog/logging.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

#include "larder/base/escape.h"
#include "larder/base/result.h"
#include "larder/base/text_file.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

constexpr mode_t kPidFileMode = 0644;

std::string OwnPidLine() { return fmt::format("{}\n", getpid()); }

// Renamed into place, so that no reader finds it empty.
Status WritePidFile(const std::string& path) {
  const std::string failure = "cannot write the pid file " + Printable(path);
  if (struct stat old{}; stat(path.c_str(), &old) == 0 && !S_ISREG(old.st_mode)) {
    return Error{failure + ": something other than a file is there"};
  }
  const std::string temporary = path + ".tmp";
  const std::string line = OwnPidLine();
  unlink(temporary.c_str());
  // O_EXCL follows no link that somebody has put in a shared directory.
  const UniqueFd file(
      open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kPidFileMode));
  if (file && write(file.get(), line.data(), line.size()) == std::ssize(line) &&
      std::rename(temporary.c_str(), path.c_str()) == 0) {
    return {};
  }
  const Error error = ErrnoError(failure);
  unlink(temporary.c_str());
  return error;
}

}  // namespace

PidFile::PidFile(std::string path) : path_(std::move(path)) {
  if (const Status written = WritePidFile(path_); !written.ok()) {
    LOG(WARNING) << written.error().message;
    path_.clear();
  }
}

PidFile::~PidFile() {
  if (path_.empty()) return;
  const std::string line = OwnPidLine();
  const Result<std::string> content = ReadWholeFile(path_, line.size());
  if (content.ok() && *content == line) unlink(path_.c_str());
}

}  // namespace larder

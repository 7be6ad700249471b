#include "snapshot/directory.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "larder/base/escape.h"

namespace larder {
namespace {

constexpr mode_t kOwnerOnly = S_IRUSR | S_IWUSR;

// Without O_NONBLOCK, a FIFO in a file's place would hang the start.
constexpr int kOpenSafely = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;

}  // namespace

std::string SnapshotDirectory::Describe(const std::string& name) const {
  return Printable((path_ / name).native());
}

Error SnapshotDirectory::Failure(std::string_view action, const std::string& name) const {
  const int cause = errno;
  const std::string what = fmt::format("cannot {} {}", action, Describe(name));
  errno = cause;
  return ErrnoError(what);
}

Result<UniqueFd> SnapshotDirectory::TryLock(const std::string& name) const {
  while (true) {
    UniqueFd file(openat(fd_.get(), name.c_str(), O_RDWR | O_CREAT | kOpenSafely, kOwnerOnly));
    if (!file) return Failure("create", name);
    if (flock(file.get(), LOCK_EX | LOCK_NB) != 0) {
      if (errno == EWOULDBLOCK) return UniqueFd();
      return Failure("lock", name);
    }
    // If the last holder removed the file after we opened it, this lock excludes nobody.
    struct stat locked = {};
    if (fstat(file.get(), &locked) != 0) return Failure("lock", name);
    if (locked.st_nlink > 0) return file;
  }
}

Result<UniqueFd> SnapshotDirectory::OpenToRead(const std::string& name) const {
  struct stat status = {};
  if (fstatat(fd_.get(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) != 0) {
    if (errno == ENOENT) return UniqueFd();
    return Failure("read", name);
  }
  if (!S_ISREG(status.st_mode)) return Error{Describe(name) + " is not a regular file"};
  UniqueFd file(openat(fd_.get(), name.c_str(), O_RDONLY | kOpenSafely));
  if (!file) return Failure("read", name);
  return file;
}

Result<UniqueFd> SnapshotDirectory::Create(const std::string& name) const {
  UniqueFd file(
      openat(fd_.get(), name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kOwnerOnly));
  if (!file) return Failure("create", name);
  return file;
}

bool SnapshotDirectory::Has(const std::string& name) const {
  struct stat status = {};
  return fstatat(fd_.get(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) == 0;
}

Status SnapshotDirectory::Remove(const std::string& name) const {
  if (unlinkat(fd_.get(), name.c_str(), 0) != 0 && errno != ENOENT) return Failure("remove", name);
  return {};
}

Status SnapshotDirectory::Rename(const std::string& from, const std::string& to) const {
  if (renameat(fd_.get(), from.c_str(), fd_.get(), to.c_str()) != 0) return Failure("rename", from);
  return {};
}

Status SnapshotDirectory::Sync() const {
  // EINVAL: the file system has no such operation, and so nothing more can be done.
  if (fsync(fd_.get()) != 0 && errno != EINVAL) return Failure("sync", ".");
  return {};
}

}  // namespace larder

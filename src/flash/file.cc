#include "larder/flash/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <utility>

#include "larder/base/unique_fd.h"

namespace larder {
namespace {

constexpr mode_t kOwnerOnly = 0600;

int64_t CountOrError(ssize_t count) { return count < 0 ? -errno : count; }

// Reads go through the kernel's page cache, so that spare memory holds what is read often. Writes
// go round it where they can, which takes a tenth of the processor time.
class DiskFile final : public FlashFile {
 public:
  DiskFile(std::string path, UniqueFd fd, bool regular)
      : path_(std::move(path)),
        fd_(std::move(fd)),
        direct_fd_(open(path_.c_str(), O_WRONLY | O_DIRECT | O_CLOEXEC)),
        writes_directly_(static_cast<bool>(direct_fd_)),
        regular_(regular) {
    // Both only save work, so a refusal does no harm.
    posix_fadvise(fd_.get(), 0, 0, POSIX_FADV_RANDOM);
    fcntl(fd_.get(), F_SETFL, O_NOATIME);
  }

  const std::string& name() const override { return path_; }
  int descriptor() const override { return fd_.get(); }

  int64_t Read(uint64_t offset, std::span<char> out) override {
    return CountOrError(pread(fd_.get(), out.data(), out.size(), static_cast<off_t>(offset)));
  }

  int64_t ReadCached(uint64_t offset, std::span<char> out) override {
    const iovec part{out.data(), out.size()};
    return CountOrError(preadv2(fd_.get(), &part, 1, static_cast<off_t>(offset), RWF_NOWAIT));
  }

  int64_t Write(uint64_t offset, std::span<const char> bytes) override {
    const auto write_to = [&](const UniqueFd& fd) {
      return CountOrError(pwrite(fd.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset)));
    };
    if (writes_directly_) {
      if (const int64_t count = write_to(direct_fd_); count != -EINVAL) return count;
      writes_directly_ = false;  // The file system wants another alignment.
    }
    return write_to(fd_);
  }

  Status Sync() override {
    return fdatasync(fd_.get()) == 0 ? Status() : ErrnoError("cannot sync " + path_);
  }

  Status Clear() override {
    return !regular_ || ftruncate(fd_.get(), 0) == 0 ? Status()
                                                     : ErrnoError("cannot empty " + path_);
  }

  Result<uint64_t> Length() const override {
    const off_t end = lseek(fd_.get(), 0, SEEK_END);
    if (end < 0) return ErrnoError("cannot measure " + path_);
    return static_cast<uint64_t>(end);
  }

 private:
  const std::string path_;
  const UniqueFd fd_;
  const UniqueFd direct_fd_;
  std::atomic<bool> writes_directly_;
  const bool regular_;  // Otherwise a block device.
};

}  // namespace

Result<std::unique_ptr<FlashFile>> OpenFlashFile(const std::string& path) {
  UniqueFd fd(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, kOwnerOnly));
  struct stat status {};
  if (!fd || fstat(fd.get(), &status) != 0) return ErrnoError("cannot open the flash file " + path);
  const bool regular = S_ISREG(status.st_mode);
  if (!regular && !S_ISBLK(status.st_mode)) {
    return Error{"the flash file " + path + " is neither a file nor a block device"};
  }

  // This kind of lock conflicts with memcached's, and also with a second one of the same process.
  struct flock whole {};
  whole.l_type = F_WRLCK;
  if (fcntl(fd.get(), F_OFD_SETLK, &whole) != 0) {
    if (errno != EAGAIN && errno != EACCES) return ErrnoError("cannot lock the flash file " + path);
    return Error{"the flash file " + path + " is in use by another server, or is named twice"};
  }
  // memcached leaves its file readable by all. One that belongs to another user keeps its mode.
  if (regular) fchmod(fd.get(), kOwnerOnly);
  return std::unique_ptr<FlashFile>(std::make_unique<DiskFile>(path, std::move(fd), regular));
}

}  // namespace larder

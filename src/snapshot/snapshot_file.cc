#include "larder/snapshot/snapshot_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <filesystem>
#include <system_error>
#include <tuple>
#include <utility>

#include "larder/base/escape.h"
#include "larder/base/plural.h"
#include "snapshot/directory.h"
#include "snapshot/format.h"

namespace larder {
namespace {

constexpr const char* kLockSuffix = ".larder-lock";

// Follows links even to a file that does not exist, as the snapshot does not while a server runs.
std::filesystem::path FollowLinks(std::filesystem::path path) {
  constexpr int kMaxLinks = 40;
  for (int i = 0; i < kMaxLinks; ++i) {
    std::error_code not_a_link;
    const std::filesystem::path target = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / target;
  }
  return path;
}

bool IsStranger(const SnapshotFinding& finding) {
  return finding.condition == SnapshotCondition::kForeign ||
         finding.condition == SnapshotCondition::kNewer;
}

// Syncs as it goes, so that progress is true and no single wait outlasts a service's time-out.
class SyncingOutput {
 public:
  SyncingOutput(UniqueFd file, const std::string& description)
      : file_(std::move(file)), failure_("cannot write " + description) {}

  Status Write(std::string_view bytes) {
    unsynced_ += bytes.size();
    while (!bytes.empty()) {
      const ssize_t count = write(file_.get(), bytes.data(), bytes.size());
      if (count < 0 && errno != EINTR) return ErrnoError(failure_);
      if (count > 0) bytes.remove_prefix(static_cast<size_t>(count));
    }
    return unsynced_ < kMaxUnsynced ? Status() : Sync();
  }

  Status Sync() {
    unsynced_ = 0;
    if (fsync(file_.get()) != 0) return ErrnoError(failure_);
    return {};
  }

 private:
  static constexpr size_t kMaxUnsynced = 128 * kMiB;

  const UniqueFd file_;
  const std::string failure_;
  size_t unsynced_ = 0;
};

}  // namespace

Result<std::unique_ptr<SnapshotFile>> SnapshotFile::Open(const std::string& path) {
  const std::filesystem::path target = FollowLinks(path);
  std::string name = target.filename();
  if (name.empty()) return Error{fmt::format("\"{}\" does not name a file", Printable(path))};

  const std::filesystem::path parent = target.parent_path();
  const std::string failure = "cannot open the directory of " + Printable(target.native());
  UniqueFd fd(open(parent.empty() ? "." : parent.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!fd) return ErrnoError(failure);
  auto directory = std::make_unique<SnapshotDirectory>(parent, std::move(fd));
  LARDER_RETURN_IF_ERROR(directory->OpenToRead(name));

  Result<UniqueFd> lock = directory->TryLock(name + kLockSuffix);
  LARDER_RETURN_IF_ERROR(lock);
  if (!*lock) return Error{directory->Describe(name) + " is in use by another process"};

  std::unique_ptr<SnapshotFile> file(
      new SnapshotFile(std::move(directory), std::move(name), std::move(*lock)));
  LARDER_RETURN_IF_ERROR(file->PrepareToSave());
  return file;
}

SnapshotFile::SnapshotFile(std::unique_ptr<SnapshotDirectory> directory, std::string name,
                           UniqueFd lock)
    : directory_(std::move(directory)), name_(std::move(name)), lock_(std::move(lock)) {}

SnapshotFile::~SnapshotFile() {
  // A lock file that stays behind does no harm.
  std::ignore = directory_->Remove(name_ + kLockSuffix);
}

Result<SnapshotFinding> SnapshotFile::Examine(VerifyProgress progress) {
  Result<UniqueFd> file = directory_->OpenToRead(name_);
  LARDER_RETURN_IF_ERROR(file);
  examined_ = std::move(*file);
  if (!examined_) return finding_ = {SnapshotCondition::kAbsent, "does not exist"};

  const Result<SnapshotFinding> finding = VerifySnapshot(SnapshotInFile(examined_.get()), progress);
  if (!finding.ok()) return Error{directory_->Describe(name_) + ": " + finding.error().message};
  return finding_ = *finding;
}

Result<SnapshotReader> SnapshotFile::Read() const {
  return SnapshotReader::Open(SnapshotInFile(examined_.get()));
}

Result<std::string> SnapshotFile::Retire() {
  std::string line = directory_->Describe(name_) + " " + finding_.description;
  if (IsStranger(finding_)) {
    const Result<std::string> moved = MoveAside(finding_);
    LARDER_RETURN_IF_ERROR(moved);
    line = *moved;
  } else if (examined_) {
    LARDER_RETURN_IF_ERROR(directory_->Remove(name_));
    line += ", and was removed";
  }
  LARDER_RETURN_IF_ERROR(directory_->Sync());
  examined_.Reset();
  const bool warm = finding_.condition == SnapshotCondition::kSound;
  return line + (warm ? " after loading" : ": starting with an empty cache");
}

Result<std::string> SnapshotFile::Save(const SnapshotHeader& header,
                                       FunctionRef<Status(SnapshotWriter&)> add_records) {
  Result<UniqueFd> file = directory_->Create(TemporaryName());
  LARDER_RETURN_IF_ERROR(file);
  SyncingOutput output(std::move(*file), directory_->Describe(name_));
  SnapshotWriter writer([&](std::string_view bytes) { return output.Write(bytes); }, header);

  Result<std::string> line = [&]() -> Result<std::string> {
    LARDER_RETURN_IF_ERROR(add_records(writer));
    LARDER_RETURN_IF_ERROR(writer.Finish());
    LARDER_RETURN_IF_ERROR(output.Sync());
    const Result<std::string> moved = ProtectStranger();
    LARDER_RETURN_IF_ERROR(moved);
    LARDER_RETURN_IF_ERROR(directory_->Rename(TemporaryName(), name_));
    LARDER_RETURN_IF_ERROR(directory_->Sync());
    return fmt::format("{}saved {} ({} bytes) to {}", *moved, CountOf(writer.records(), "item"),
                       writer.bytes(), directory_->Describe(name_));
  }();
  // The first failure is the one to report, and the next Open tries again.
  if (!line.ok()) std::ignore = directory_->Remove(TemporaryName());
  return line;
}

std::string SnapshotFile::TemporaryName() const { return name_ + ".larder-tmp"; }

Status SnapshotFile::PrepareToSave() const {
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);
  LARDER_RETURN_IF_ERROR(directory_->Remove(TemporaryName()));
  // Nothing is written: the disk may well be full until the old snapshot is retired.
  LARDER_RETURN_IF_ERROR(directory_->Create(TemporaryName()));
  return directory_->Remove(TemporaryName());
}

Result<std::string> SnapshotFile::ProtectStranger() const {
  const Result<UniqueFd> file = directory_->OpenToRead(name_);
  LARDER_RETURN_IF_ERROR(file);
  if (!*file) return std::string();
  const Result<SnapshotFinding> finding = snapshot_format::Identify(SnapshotInFile(file->get()));
  LARDER_RETURN_IF_ERROR(finding);
  if (!IsStranger(*finding)) return std::string();
  const Result<std::string> moved = MoveAside(*finding);
  LARDER_RETURN_IF_ERROR(moved);
  return *moved + "; ";
}

Result<std::string> SnapshotFile::MoveAside(const SnapshotFinding& finding) const {
  std::string aside = name_ + ".aside";
  for (int i = 2; directory_->Has(aside); ++i) aside = fmt::format("{}.aside-{}", name_, i);
  LARDER_RETURN_IF_ERROR(directory_->Rename(name_, aside));
  return fmt::format("{} {}, and was moved to {}", directory_->Describe(name_), finding.description,
                     directory_->Describe(aside));
}

}  // namespace larder

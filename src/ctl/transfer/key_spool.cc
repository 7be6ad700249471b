#include "ctl/transfer/key_spool.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <string>

#include "ctl/cli/exit_status.h"
#include "ctl/connection/listing.h"
#include "larder/base/escape.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

Error SpoolFailure() { return ErrnoError("cannot keep the list of keys in $TMPDIR", kExitFile); }

}  // namespace

Result<KeySpool> KeySpool::Collect(ServerLink& link, std::string_view prefix, Console& console) {
  constexpr uint64_t kMaxGeneratedCas = std::numeric_limits<int64_t>::max();
  Result<File> file = MakeFile();
  LARDER_RETURN_IF_ERROR(file);
  KeySpool spool(std::move(*file));
  console.StartProgress("listing");
  LARDER_RETURN_IF_ERROR(ListItems(link, prefix, [&](const ListedItem& item) {
    console.CountProgress();
    if (item.cas <= kMaxGeneratedCas) spool.highest_cas_ = std::max(spool.highest_cas_, item.cas);
    return spool.Add(item.key);
  }));
  return spool;
}

Status KeySpool::ForEach(FunctionRef<Status(std::string_view key)> visit) {
  if (std::fseek(file_.get(), 0, SEEK_SET) != 0) return SpoolFailure();
  std::array<char, std::numeric_limits<uint8_t>::max()> key{};
  for (uint64_t i = 0; i < size_; ++i) {
    const int first = std::fgetc(file_.get());
    const auto size = static_cast<size_t>(first);
    if (first == EOF || std::fread(key.data(), size, 1, file_.get()) != 1) return SpoolFailure();
    LARDER_RETURN_IF_ERROR(visit({key.data(), size}));
  }
  return {};
}

Result<KeySpool::File> KeySpool::MakeFile() {
  const char* chosen = secure_getenv("TMPDIR");
  const std::string directory = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  const std::string failure = "cannot make a file in " + Printable(directory) + " (see $TMPDIR)";
  std::string path = directory + "/larderctl-XXXXXX";
  UniqueFd fd(mkstemp(path.data()));
  if (!fd || unlink(path.c_str()) != 0) return ErrnoError(failure, kExitFile);
  File file(fdopen(fd.get(), "w+"));
  if (file == nullptr) return ErrnoError(failure, kExitFile);
  fd.Release();
  return file;
}

Status KeySpool::Add(std::string_view key) {
  if (std::fputc(static_cast<int>(key.size()), file_.get()) == EOF ||
      std::fwrite(key.data(), key.size(), 1, file_.get()) != 1) {
    return SpoolFailure();
  }
  ++size_;
  return {};
}

}  // namespace larder

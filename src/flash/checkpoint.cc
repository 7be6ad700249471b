#include "flash/checkpoint.h"

#include <utility>

#include "larder/base/little_endian.h"

namespace larder {
namespace {

constexpr size_t kCheckpointHeadSize = 16;
constexpr size_t kSavedFileHeadSize = 20;
constexpr size_t kSavedPageSize = 8;

}  // namespace

std::optional<LogCheckpoint> LogCheckpoint::Decode(std::string_view bytes) {
  using little_endian::Get;
  const char* in = bytes.data();
  const auto left = [&] { return static_cast<size_t>(bytes.data() + bytes.size() - in); };
  if (left() < kCheckpointHeadSize) return std::nullopt;
  LogCheckpoint checkpoint{Get<uint64_t>(in), Get<uint32_t>(in), Get<PageSequence>(in)};
  while (left() > 0) {
    if (left() < kSavedFileHeadSize) return std::nullopt;
    SavedFile file{Get<uint64_t>(in), Get<uint64_t>(in)};
    const size_t pages = Get<uint32_t>(in);
    if (left() < pages * kSavedPageSize) return std::nullopt;
    file.pages.resize(pages);
    for (SavedPage& page : file.pages) page = {Get<PageSequence>(in), Get<uint32_t>(in)};
    checkpoint.files.push_back(std::move(file));
  }
  return checkpoint;
}

std::string LogCheckpoint::Encode() const {
  using little_endian::Put;
  size_t size = kCheckpointHeadSize;
  for (const SavedFile& file : files)
    size += kSavedFileHeadSize + file.pages.size() * kSavedPageSize;
  std::string bytes(size, '\0');
  char* out = bytes.data();
  Put(out, salt);
  Put(out, page_size);
  Put(out, last_sequence);
  for (const SavedFile& file : files) {
    Put(out, file.nonce);
    Put(out, file.length);
    Put(out, static_cast<uint32_t>(file.pages.size()));
    for (const SavedPage& page : file.pages) {
      Put(out, page.sequence);
      Put(out, page.written);
    }
  }
  return bytes;
}

}  // namespace larder

#include "flash/restart.h"

#include <glog/logging.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <random>
#include <utility>

#include "flash/checkpoint.h"
#include "flash/writer.h"
#include "larder/base/copy_bytes.h"

namespace larder {
namespace {

constexpr std::string_view kLabelMagic = "larder flash 1\n";
constexpr uint64_t kNoNonce = 0;

uint64_t RandomNonce() {
  std::random_device device;
  return uint64_t{device()} << 32 | device() | 1;
}

uint64_t ReadLabel(FlashFile& file) {
  std::array<char, kLabelMagic.size() + sizeof(uint64_t)> label{};
  const bool labelled = file.Read(0, label) == std::ssize(label) &&
                        std::string_view(label.data(), label.size()).starts_with(kLabelMagic);
  const char* in = label.data() + kLabelMagic.size();
  return labelled ? little_endian::Get<uint64_t>(in) : kNoNonce;
}

Status WriteLabel(FlashFile& file, uint64_t nonce) {
  alignas(kFlashBlockSize) std::array<char, kFlashBlockSize> block{};
  char* out = CopyBytes(kLabelMagic, block.data());
  little_endian::Put(out, nonce);
  if (const int error = WriteFully(file, 0, block); error != 0) {
    errno = error;
    return ErrnoError("cannot write to " + file.name());
  }
  return file.Sync();
}

std::vector<FlashPage*> PagesOfFile(PageTable& table, size_t file) {
  std::vector<FlashPage*> pages;
  for (FlashPage& page : table.pages()) {
    if (page.file == file) pages.push_back(&page);
  }
  return pages;
}

// Finds the file's entry, if that still describes it, and uses it up.
Result<SavedFile> ClaimSavedFile(FlashFile& file, LogCheckpoint& checkpoint) {
  const uint64_t nonce = ReadLabel(file);
  const auto saved = std::find_if(checkpoint.files.begin(), checkpoint.files.end(),
                                  [&](const SavedFile& entry) { return entry.nonce == nonce; });
  if (nonce == kNoNonce || saved == checkpoint.files.end()) {
    return Error{"it is new, or has been replaced or used since the snapshot was saved"};
  }
  const Result<uint64_t> length = file.Length();
  LARDER_RETURN_IF_ERROR(length);
  if (*length != saved->length) return Error{"its length has changed since the snapshot was saved"};
  LARDER_RETURN_IF_ERROR(WriteLabel(file, kNoNonce));
  saved->nonce = kNoNonce;
  return *saved;
}

Status ResumeFile(LogState& log, size_t index, LogCheckpoint& checkpoint) {
  if (checkpoint.page_size != log.layout.page_size) return Error{"the page size has changed"};
  const Result<SavedFile> saved = ClaimSavedFile(*log.files[index].file, checkpoint);
  LARDER_RETURN_IF_ERROR(saved);
  const std::vector<FlashPage*> pages = PagesOfFile(log.table, index);
  if (pages.size() < saved->pages.size()) return Error{"it is now to be smaller"};

  const LockGuard guard(log.mutex);
  for (size_t i = 0; i < saved->pages.size(); ++i) {
    const auto& [sequence, written] = saved->pages[i];
    const bool plausible =
        written > 0 && written <= log.layout.page_size && written % kFlashBlockSize == 0;
    if (!plausible || !log.table.Reopen(*pages[i], sequence, written)) continue;
    pages[i]->allocated = written;
    if (sequence != checkpoint.last_sequence) continue;
    log.open_page = sequence;
    log.next_offset = written;
    log.open_page_end = log.layout.page_size;
  }
  return {};
}

// The records reach the disk before the label that vouches for them.
Result<SavedFile> SaveFile(LogState& log, size_t index) {
  FlashFile& file = *log.files[index].file;
  SavedFile saved{.nonce = RandomNonce()};
  LARDER_RETURN_IF_ERROR(file.Sync());
  LARDER_RETURN_IF_ERROR(WriteLabel(file, saved.nonce));
  LARDER_ASSIGN_OR_RETURN(saved.length, file.Length());
  for (const FlashPage* page : PagesOfFile(log.table, index)) {
    saved.pages.push_back({page->sequence, page->written});
  }
  return saved;
}

}  // namespace

Status StartLog(LogState& log, std::string_view checkpoint) {
  std::optional<LogCheckpoint> saved = LogCheckpoint::Decode(checkpoint);
  log.format = RecordFormat(saved ? saved->salt : RandomNonce());
  if (saved) log.table.ContinueAfter(saved->last_sequence);
  for (size_t index = 0; index < log.files.size(); ++index) {
    FlashFile& file = *log.files[index].file;
    if (saved) {
      const Status resumed = ResumeFile(log, index, *saved);
      if (resumed.ok()) continue;
      LOG(WARNING) << "flash file " << file.name() << " starts empty: " << resumed.error().message;
    }
    LARDER_RETURN_IF_ERROR(file.Clear());
    // The label takes its block now, since the disk may be full at the stop. A failure matters only
    // on a block device, which still has its old label.
    Status labelled = WriteLabel(file, kNoNonce);
    if (!labelled.ok() && ReadLabel(file) != kNoNonce) return labelled;
  }
  const LockGuard guard(log.mutex);
  log.no_page_before = {};
  return {};
}

std::string CheckpointLog(LogState& log) {
  LogCheckpoint checkpoint{.salt = log.format.salt(),
                           .page_size = static_cast<uint32_t>(log.layout.page_size),
                           .last_sequence = log.table.last_sequence()};
  for (size_t index = 0; index < log.files.size(); ++index) {
    Result<SavedFile> saved = SaveFile(log, index);
    if (saved.ok()) {
      checkpoint.files.push_back(std::move(*saved));
    } else {
      LOG(WARNING) << saved.error().message << "; the next start will lack the items in that file";
    }
  }
  return checkpoint.Encode();
}

}  // namespace larder

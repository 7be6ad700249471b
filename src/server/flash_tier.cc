#include "server/flash_tier.h"

#include <algorithm>
#include <utility>

namespace larder {

Result<std::unique_ptr<FlashLog>> OpenFlashLog(const Options& options, const Clock& clock) {
  if (options.flash_files.empty()) return std::unique_ptr<FlashLog>();
  std::vector<FlashVolume> volumes;
  for (const FlashFileSpec& spec : options.flash_files) {
    Result<std::unique_ptr<FlashFile>> file = OpenFlashFile(spec.path);
    LARDER_RETURN_IF_ERROR(file);
    volumes.push_back({std::move(*file), spec.size / options.ext_page_size});
  }
  // The first spare buffer stops all stores, and each worker may then be in the middle of one.
  return FlashLog::Create(std::move(volumes),
                          {.page_size = options.ext_page_size,
                           .buffer_size = options.ext_wbuf_size,
                           .spare_buffers = 1 + static_cast<size_t>(options.threads)},
                          clock);
}

Result<std::vector<std::unique_ptr<FlashReader>>> MakeFlashReaders(const Options& options,
                                                                   FlashLog* log) {
  constexpr size_t kMostThreads = 32;
  std::vector<std::unique_ptr<FlashReader>> readers(options.threads);
  if (log == nullptr) return readers;
  FlashReaderSettings settings{.tries_io_uring = options.io_uring};
  settings.threads = std::clamp<size_t>(options.ext_threads, settings.threads, kMostThreads);
  settings.budget = std::max(settings.budget, 2 * options.max_item_size);
  for (std::unique_ptr<FlashReader>& reader : readers) {
    LARDER_ASSIGN_OR_RETURN(reader, FlashReader::Create(*log, settings));
  }
  return readers;
}

}  // namespace larder

#include "cache/background/flash_compactor.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace larder {
namespace {

// Below a half, which is how full the largest records can leave a page without being dead.
constexpr double kLiveShareWorthCompacting = 0.45;
constexpr size_t kPagesPerFreePage = 16;
constexpr size_t kFewestFreePages = 2;

constexpr Nanoseconds kRestWithoutCompaction = std::chrono::milliseconds(100);

}  // namespace

Nanoseconds FlashCompactor::Step() {
  accessor_.ReadClock();
  if (!reads_ && !(IsDue() && StartBatch())) return kRestWithoutCompaction;
  reader_->Advance();
  if (!reads_->done() || log_.congested()) return {};
  bool refused = false;
  for (size_t i = 0; const FlashRecord& record : reads_->records()) {
    refused |= !access_.Rewrite(accessor_.Hash(keys_[i++]), record);
  }
  reads_.reset();
  return refused ? kRestWithoutCompaction : Nanoseconds();
}

bool FlashCompactor::IsDue() const {
  const FlashStatistics log = log_.Statistics();
  if (log.free_pages > std::max(log.pages / kPagesPerFreePage, kFewestFreePages)) return false;
  // The open page is not full yet.
  const size_t filled_pages = std::max<size_t>(log.pages - log.free_pages, 1) - 1;
  return static_cast<double>(log.live_bytes) <
         kLiveShareWorthCompacting * static_cast<double>(filled_pages * log.page_size);
}

bool FlashCompactor::StartBatch() {
  if (reader_ == nullptr) {
    Result<std::unique_ptr<FlashReader>> reader =
        FlashReader::Create(log_, {.tries_io_uring = false, .threads = 2});
    if (!reader.ok()) return false;
    reader_ = std::move(*reader);
  }
  keys_.clear();
  std::vector<FlashLocation> locations;
  access_.VisitOldest(FlashReads::kMaxRecords, [&](std::string_view key, FlashLocation location) {
    keys_.emplace_back(key);
    locations.push_back(location);
  });
  if (locations.empty()) return false;
  reads_ = reader_->Start(locations);
  return true;
}

}  // namespace larder

// What each page of the log's files holds.

#ifndef LARDER_FLASH_PAGE_TABLE_H_
#define LARDER_FLASH_PAGE_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/base/relaxed.h"
#include "larder/flash/location.h"

namespace larder {

struct FlashPage {
  // These never change.
  size_t file = 0;
  uint64_t file_offset = 0;

  Relaxed<PageSequence> sequence = 0;
  std::atomic<uint32_t> written = 0;  // Records that end by this offset are in the file.
  uint32_t live_records = 0;
  uint32_t live_bytes = 0;
  uint32_t allocated = 0;  // It has been written this far before, so the file system has room.
};

// Only Find and the figures may be used without the log's lock.
class PageTable {
 public:
  // The pages of several files take turns, so that the disks share the work.
  PageTable(std::span<const size_t> pages_by_file, size_t page_size);

  std::span<FlashPage> pages() { return pages_; }
  std::span<const FlashPage> pages() const { return pages_; }
  size_t free_pages() const { return free_pages_; }
  uint64_t live_records() const { return live_records_; }
  uint64_t live_bytes() const { return live_bytes_; }
  PageSequence last_sequence() const { return last_sequence_; }

  // The page that has this sequence number now, or null.
  FlashPage* Find(PageSequence sequence);

  // From 0 for the page opened last to 1 for the oldest, as of the last opening.
  double RelativeAge(PageSequence sequence) const;

  // Of the pages that are `usable`: the first free one, or else the oldest, or else null.
  FlashPage* NextToUse(FunctionRef<bool(const FlashPage&)> usable);

  // Each puts a free page to use: under a new number, or under the one that a checkpoint gives it.
  // The second fails if that number cannot be right.
  void Open(FlashPage& page);
  bool Reopen(FlashPage& page, PageSequence sequence, uint32_t written);
  void ContinueAfter(PageSequence sequence) { last_sequence_ = sequence; }

  void Free(FlashPage& page);

  void AddRecord(FlashPage& page, uint32_t size);
  void RemoveRecord(FlashPage& page, uint32_t size);

 private:
  // The low bits of a sequence number lead to its page. Numbers whose slot is taken are skipped.
  static constexpr size_t kSlots = size_t{1} << 16;

  bool IsAvailable(PageSequence sequence) const;
  void Assign(FlashPage& page, PageSequence sequence, uint32_t written);
  uint32_t Age(PageSequence sequence) const { return last_sequence_ - sequence; }

  std::vector<FlashPage> pages_;
  std::vector<Relaxed<uint16_t>> slots_;  // One more than a page's index, or zero.
  Relaxed<PageSequence> last_sequence_ = 0;
  Relaxed<uint32_t> greatest_age_ = 0;
  Relaxed<size_t> free_pages_;
  Relaxed<uint64_t> live_records_ = 0;
  uint64_t live_bytes_ = 0;
};

}  // namespace larder

#endif  // LARDER_FLASH_PAGE_TABLE_H_

#include "flash/page_table.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace larder {

PageTable::PageTable(std::span<const size_t> pages_by_file, size_t page_size)
    : pages_(std::accumulate(pages_by_file.begin(), pages_by_file.end(), size_t{0})),
      slots_(kSlots),
      free_pages_(pages_.size()) {
  auto page = pages_.begin();
  for (size_t round = 0; page != pages_.end(); ++round) {
    for (size_t file = 0; file < pages_by_file.size(); ++file) {
      if (round >= pages_by_file[file]) continue;
      page->file = file;
      page->file_offset = round * page_size;
      ++page;
    }
  }
}

FlashPage* PageTable::Find(PageSequence sequence) {
  const size_t slot = slots_[sequence % kSlots];
  if (slot == 0 || sequence == 0) return nullptr;
  FlashPage& page = pages_[slot - 1];
  return page.sequence == sequence ? &page : nullptr;
}

double PageTable::RelativeAge(PageSequence sequence) const {
  return Age(sequence) / std::max<double>(greatest_age_, 1);
}

FlashPage* PageTable::NextToUse(FunctionRef<bool(const FlashPage&)> usable) {
  FlashPage* oldest = nullptr;
  for (FlashPage& page : pages_) {
    if (!usable(page)) continue;
    if (page.sequence == 0) return &page;
    if (oldest == nullptr || Age(page.sequence) > Age(oldest->sequence)) oldest = &page;
  }
  return oldest;
}

void PageTable::Open(FlashPage& page) {
  do {
    ++last_sequence_;
  } while (!IsAvailable(last_sequence_));
  Assign(page, last_sequence_, 0);

  uint32_t greatest_age = 0;
  for (const FlashPage& other : pages_) {
    if (other.sequence != 0) greatest_age = std::max(greatest_age, Age(other.sequence));
  }
  greatest_age_ = greatest_age;
}

bool PageTable::Reopen(FlashPage& page, PageSequence sequence, uint32_t written) {
  if (!IsAvailable(sequence)) return false;
  Assign(page, sequence, written);
  greatest_age_ = std::max(greatest_age_.get(), Age(sequence));
  return true;
}

void PageTable::Free(FlashPage& page) {
  slots_[page.sequence % kSlots] = 0;
  page.sequence = 0;
  live_records_ -= std::exchange(page.live_records, 0);
  live_bytes_ -= std::exchange(page.live_bytes, 0);
  ++free_pages_;
}

void PageTable::AddRecord(FlashPage& page, uint32_t size) {
  ++page.live_records;
  page.live_bytes += size;
  ++live_records_;
  live_bytes_ += size;
}

void PageTable::RemoveRecord(FlashPage& page, uint32_t size) {
  --page.live_records;
  page.live_bytes -= size;
  --live_records_;
  live_bytes_ -= size;
}

bool PageTable::IsAvailable(PageSequence sequence) const {
  return sequence != 0 && slots_[sequence % kSlots] == 0;
}

void PageTable::Assign(FlashPage& page, PageSequence sequence, uint32_t written) {
  page.written = written;
  page.sequence = sequence;
  slots_[sequence % kSlots] = static_cast<uint16_t>(&page - pages_.data() + 1);
  --free_pages_;
}

}  // namespace larder

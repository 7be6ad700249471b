#include "command/flash/flash_worker.h"

#include <algorithm>

namespace larder {
namespace {

class RecordLoan final : public OutputQueue::Loan {
 public:
  explicit RecordLoan(std::shared_ptr<const FlashReads> reads) : reads_(std::move(reads)) {}

 private:
  const std::shared_ptr<const FlashReads> reads_;
};

bool NeedsPresentValue(const Request& request) {
  return (request.command == Command::kFetch && request.wants_value) ||
         (request.command == Command::kStore && JoinsValues(request.mode)) ||
         request.command == Command::kArithmetic;
}

}  // namespace

void FlashWorker::BeginTurn(std::shared_ptr<const FlashReads> at_hand) {
  at_hand_ = std::move(at_hand);
  records_used_ = 0;
  records_lent_ = false;
  needed_.clear();
  needs_noted_ = false;
}

// The item that stopped the turn may have changed since, so there may be nothing to read. The
// session then waits for no reads, and so has its next turn at once.
std::shared_ptr<const FlashReads> FlashWorker::EndTurn() {
  at_hand_.reset();
  return needs_noted_ ? reader_->Start(needed_) : nullptr;
}

OUT_OF_LINE void FlashWorker::NoteNeeds(std::span<const Request> requests) {
  needs_noted_ = true;
  for (const Request& request : requests) {
    if (!NeedsPresentValue(request)) continue;
    const std::optional<FlashLocation> location = access_.Locate(cache_.Hash(request.key));
    if (location && std::ranges::find(needed_, *location) == needed_.end()) {
      needed_.push_back(*location);
    }
  }
}

// Records are mostly wanted in the order in which they were noted, so the next one is tried first.
FlashOutcome FlashWorker::Fetch(const HashedKey& key, const FetchOptions& options,
                                FunctionRef<void(const ItemView&, bool won)> on_hit) {
  const FlashOutcome outcome =
      access_.Fetch(key, options, records().subspan(records_used_), on_hit);
  if (outcome == FlashOutcome::kNeedsRecord && records_used_ > 0) {
    return access_.Fetch(key, options, records(), on_hit);
  }
  if (options.reads_value && records_used_ < records().size()) ++records_used_;
  return outcome;
}

OUT_OF_LINE WriteResult FlashWorker::Retry(const HashedKey& key,
                                           FunctionRef<WriteResult(const FlashRecord*)> write) {
  WriteResult result{WriteStatus::kOnFlash};
  while (result.status == WriteStatus::kOnFlash) {
    const FlashRecord* record = nullptr;
    if (access_.Find(key, records(), record) == FlashOutcome::kNeedsRecord) break;
    result = write(record);
  }
  return result;
}

// A loan keeps a whole read buffer until the client has taken it, so one that is not needed is made
// only while there is no lack of those.
bool FlashWorker::IsBetterNotCopied(const ItemView& item) const {
  constexpr size_t kSmallestLoan = 2 * kKiB;
  if (item.value_size > kMaxSmallItemSize) return true;
  return item.value_size >= kSmallestLoan && reader_->has_ample_budget() &&
         at_hand_->Contains(item.small_value);
}

OUT_OF_LINE void FlashWorker::SendWithoutCopy(const ItemView& item, OutputQueue& out) {
  if (!std::exchange(records_lent_, true)) out.Hold(std::make_unique<RecordLoan>(at_hand_));
  if (item.compressed) return out.AppendGenerated(access_.Stream(item), item.value_size);
  out.AppendLent(item.small_value);
}

}  // namespace larder

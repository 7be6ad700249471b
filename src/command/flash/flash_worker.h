#ifndef LARDER_COMMAND_FLASH_FLASH_WORKER_H_
#define LARDER_COMMAND_FLASH_FLASH_WORKER_H_

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/base/output_queue.h"
#include "larder/cache/flash_access.h"
#include "larder/flash/reader.h"
#include "larder/protocol/request.h"

namespace larder {

// What one worker's sessions need for items on flash. During a turn it knows the records that have
// been read for that session, and notes those that the session turns out to need.
class FlashWorker {
 public:
  FlashWorker(Accessor& cache, std::unique_ptr<FlashReader> reader)
      : cache_(cache), access_(cache), reader_(std::move(reader)) {}

  FlashAccess& access() { return access_; }
  FlashReader& reader() const { return *reader_; }

  // `at_hand` is done, or null. EndTurn starts the reads that were noted, if any, and returns them.
  void BeginTurn(std::shared_ptr<const FlashReads> at_hand);
  std::shared_ptr<const FlashReads> EndTurn();

  // Notes the records that these requests would need now.
  void NoteNeeds(std::span<const Request> requests);

  // As FlashAccess::Fetch, with the records at hand.
  FlashOutcome Fetch(const HashedKey& key, const FetchOptions& options,
                     FunctionRef<void(const ItemView&, bool won)> on_hit);

  // Repeats a write that has met an item on flash, with that item's record. The status is still
  // kOnFlash if the record is not at hand.
  WriteResult Retry(const HashedKey& key, FunctionRef<WriteResult(const FlashRecord*)> write);

  // For an item that Fetch is showing. The second has its value sent from where it lies, or
  // expanded as it is sent.
  bool IsBetterNotCopied(const ItemView& item) const;
  void SendWithoutCopy(const ItemView& item, OutputQueue& out);

 private:
  std::span<const FlashRecord> records() const {
    return at_hand_ ? at_hand_->records() : std::span<const FlashRecord>();
  }

  const Accessor& cache_;
  FlashAccess access_;
  const std::unique_ptr<FlashReader> reader_;
  std::shared_ptr<const FlashReads> at_hand_;
  size_t records_used_ = 0;
  bool records_lent_ = false;
  std::vector<FlashLocation> needed_;
  bool needs_noted_ = false;
};

}  // namespace larder

#endif  // LARDER_COMMAND_FLASH_FLASH_WORKER_H_

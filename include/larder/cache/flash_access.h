// The operations on an item whose value is on flash.
//
// The cache never reads a file. An operation of Accessor that meets such an item changes nothing,
// and says so: by MissCause::kOnFlash or WriteStatus::kOnFlash. The caller then passes the records
// that it has read to one of the calls here. If the item's own is not among them, the caller asks
// where that is, reads it, and tries again.

#ifndef LARDER_CACHE_FLASH_ACCESS_H_
#define LARDER_CACHE_FLASH_ACCESS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <string_view>

#include "larder/base/function_ref.h"
#include "larder/cache/accessor.h"
#include "larder/flash/reader.h"

namespace larder {

enum class FlashOutcome : uint8_t {
  kDone,
  kNeedsRecord,
  kNotOnFlash,  // Not any more, or its record was unsound. Repeat the ordinary operation.
};

// For the thread of an Accessor whose cache has a flash log.
class FlashAccess {
 public:
  explicit FlashAccess(Accessor& accessor) : accessor_(accessor), engine_(*accessor.engine_) {}

  // Where the key's value is, if it is on flash.
  std::optional<FlashLocation> Locate(const HashedKey& key);

  // As Accessor::Fetch. The view's small_value is the whole value, and lies in `records` if it is
  // large. A large one may be compressed, and is then for Stream, while it is shown.
  FlashOutcome Fetch(const HashedKey& key, const FetchOptions& options,
                     std::span<const FlashRecord> records,
                     FunctionRef<void(const ItemView&, bool won)> on_hit);
  // The record must outlive the result.
  std::unique_ptr<OutputQueue::Generator> Stream(const ItemView& item);

  // Finds the record that a join or arithmetic has to be given in its options. It holds the
  // original value, and is valid until the next call.
  FlashOutcome Find(const HashedKey& key, std::span<const FlashRecord> records,
                    const FlashRecord*& found);

  // Shows up to `count` of the items that have been on flash longest, under one of the cache's
  // locks.
  void VisitOldest(size_t count, FunctionRef<void(std::string_view key, FlashLocation)> visit);

  // Appends the key's record to the log again, so that it outlives its page. Removes the item if
  // the record is unsound. False if the log has refused it.
  bool Rewrite(const HashedKey& key, const FlashRecord& record);

  // Makes a stub just as Cache::Export showed it, if the log still holds its record.
  void Restore(const HashedKey& key, const ItemAttributes& attributes, std::string_view stub_value);

  // Moves every value that may be on flash there, and waits for the disk. For tests.
  void MoveAll();

  // Lets room be made in the background for the values that follow this one.
  void OnReceivingLargeValue() const;

  // How many values the accessor has moved to flash.
  uint64_t moves() const;

 private:
  void Recall(const HashedKey& key, uint32_t flags, const FlashRecord& record);
  bool IsDrawnForRecall();

  const Accessor& accessor_;
  ThreadEngine& engine_;
  std::minstd_rand random_;
  std::string expanded_value_;
  FlashRecord expanded_record_;
};

}  // namespace larder

#endif  // LARDER_CACHE_FLASH_ACCESS_H_

// The arguments and results of the operations on one key.

#ifndef LARDER_CACHE_OPERATIONS_H_
#define LARDER_CACHE_OPERATIONS_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/key_value.h"
#include "larder/base/mutex.h"
#include "larder/cache/geometry.h"
#include "larder/cache/item_view.h"
#include "larder/cache/timeline.h"

namespace larder {

class Bucket;
struct FlashRecord;

// What a look at the index without its lock has found. It may be wrong, and only saves steps.
// The values below kInOverflow are the slots of the key's first bucket.
enum class Glance : uint8_t { kInOverflow = 253, kAbsent, kNone };

inline bool SeemsPresent(Glance glance) { return glance <= Glance::kInOverflow; }

// A key of 1 to kMaxKeySize bytes, with the hash that Accessor::Hash gave it.
struct HashedKey {
  std::string_view text;
  uint64_t hash = 0;
  Glance glance = Glance::kNone;
};

// A key that an operation is about to use. Prefetching fills in its hash, bucket and glance.
struct UpcomingKey : HashedKey {
  bool will_store = false;
  const Bucket* bucket = nullptr;
};

// On success, this describes the item that was written or removed.
struct WriteResult {
  WriteStatus status = WriteStatus::kDone;
  ClassId class_id = kNoClass;
  uint32_t value_size = 0;
  Tick expiry = kNever;
  uint64_t cas = 0;

  // After arithmetic.
  uint64_t number = 0;
  bool created = false;
  Tick previous_expiry = kNever;
};

enum class MissCause : uint8_t { kAbsent, kExpired, kFlushed, kOnFlash };

enum class GetOutcome : uint8_t { kHit, kMiss, kDeclined };

// After a hit it holds the key's lock, which keeps the value in place. So be brief, and do not call
// the cache while it lives.
struct LockedValue : PlainValue {
  GetOutcome outcome = GetOutcome::kMiss;
  ClassId class_id = kNoClass;
  HeldLock lock;
};

struct FetchOptions {
  std::optional<Tick> new_expiry;
  bool counts_as_use = true;
  bool reads_value = true;  // If not, a compressed value is not expanded.

  // Whether the caller can be chosen to recache the item: one that is stale, or that expires
  // before `recache_before`. Only one caller wins.
  bool may_win = false;
  Tick recache_before = kLongAgo;
  bool recache_sees_new_expiry = false;
};

struct StoreOptions {
  StoreMode mode = StoreMode::kSet;
  uint32_t flags = 0;
  Tick expiry = kNever;
  ItemMarks marks;
  // An append or prepend to a missing key creates it.
  bool creates = false;
  // An `expected_cas` below the item's does not fail, but stores the value as stale.
  bool accepts_older_cas = false;
  // The item stands in for one that a fetch missed, and so counts as fetched and not as a store.
  bool fills_miss = false;
  bool leaves_unused = false;  // But that fetch does not count as a use.
  std::optional<uint64_t> expected_cas;
  std::optional<uint64_t> new_cas;
  const FlashRecord* flash_record = nullptr;  // For a join. See flash_access.h.
};

struct DeleteOptions {
  // Either or both of these keep the item: marked stale, or with an empty value and `flags`.
  bool invalidates = false;
  bool empties = false;
  uint32_t flags = 0;
  std::optional<Tick> new_expiry;
  std::optional<uint64_t> expected_cas;
  std::optional<uint64_t> new_cas;
};

// An increment wraps at 64 bits; a decrement stops at zero.
struct ArithmeticOptions {
  bool decrements = false;
  uint64_t delta = 1;
  // With this, a missing key is created with the value `initial`.
  std::optional<Tick> expiry_if_created;
  uint64_t initial = 0;
  ItemMarks marks_if_created;
  std::optional<Tick> new_expiry;
  std::optional<uint64_t> expected_cas;
  std::optional<uint64_t> new_cas;
  const FlashRecord* flash_record = nullptr;  // See flash_access.h.
};

// All that is known of an item beside key and value.
struct ItemAttributes {
  uint32_t flags = 0;
  Tick expiry = kNever;
  Tick last_access = kLongAgo;
  uint64_t cas = 0;
  ItemMarks marks;
  bool fetched = false;
  uint8_t recent_hits = 0;
  bool proven = false;      // It belongs in the warm segment.
  bool compressed = false;  // The value is at hand, as Cache::Export showed it.
};

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_H_

// What a fetch does on a hit, wherever the value is.

#ifndef LARDER_CACHE_OPERATIONS_HIT_H_
#define LARDER_CACHE_OPERATIONS_HIT_H_

#include "cache/core/thread_context.h"
#include "cache/item/item.h"
#include "larder/cache/operations.h"

namespace larder {

inline void CountHit(const ThreadContext& thread, ClassId class_id, Segment segment, bool touches) {
  const auto hits_to_segment = static_cast<CacheCounter>(
      static_cast<int>(CacheCounter::kHitsToHot) + static_cast<int>(segment));
  thread.Count(class_id, touches ? CacheCounter::kTouchHits : hits_to_segment);
}

// Whether the caller is the one client that is to recache the item.
inline bool TryToWin(Item& item, const FetchOptions& options) {
  ItemMarks marks = item.marks();
  const Tick expiry =
      options.recache_sees_new_expiry ? options.new_expiry.value_or(item.expiry()) : item.expiry();
  if (marks.win_sent || !(marks.stale || expiry < options.recache_before)) return false;
  marks.win_sent = true;
  item.set_marks(marks);
  return true;
}

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_HIT_H_

#ifndef LARDER_CACHE_SLAB_DUE_PAGES_H_
#define LARDER_CACHE_SLAB_DUE_PAGES_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "cache/slab/page_pool.h"
#include "larder/base/mutex.h"
#include "larder/cache/timeline.h"

namespace larder {

// Finds the pages that may hold an expired item, so that no other page is ever swept. It goes
// through the page table in passes, and starts one only when some page is due.
class DuePages {
 public:
  explicit DuePages(PagePool& pages) : pages_(pages) {}

  // Records the expiry of an item in `page`, whose bin's lock the caller holds.
  void Note(PageId page, Tick expiry) {
    if (expiry < pages_[page].earliest_expiry.load(std::memory_order_relaxed)) Set(page, expiry);
  }
  // Records what a look at every item of `page` found, under the same lock.
  void Set(PageId page, Tick earliest_expiry);

  // Only a caller that insists gets a second pass in one tick. Otherwise a stream of items that
  // expire at once would cost a pass each.
  bool MayHaveAny(Tick now, bool insist = false) const {
    return cursor_ > 0 ||
           (earliest_.load(std::memory_order_relaxed) <= now && (last_pass_ < now || insist));
  }

  // Looks at no more than `most_pages`. The caller must sweep the page, and Set it.
  std::optional<PageId> Next(Tick now, bool insist = false, size_t most_pages = SIZE_MAX);

 private:
  void LowerEarliest(Tick expiry);

  PagePool& pages_;
  std::atomic<Tick> earliest_ = kNever;  // Of the pages that the current pass has left behind.
  Relaxed<size_t> cursor_ = 0;           // Pages that the current pass has yet to look at.
  Relaxed<Tick> last_pass_ = kLongAgo;
  Mutex mutex_;
};

}  // namespace larder

#endif  // LARDER_CACHE_SLAB_DUE_PAGES_H_

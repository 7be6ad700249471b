// Evicts the least useful items of the whole cache, whichever bin holds them.
//
// Stamps make the ages of items in different bins comparable, so the bins' lists act as one queue.
// A bin that needs a chunk gives up its own oldest item if that is nearly the oldest of all.
// Otherwise the bin with the oldest items gives up a page's worth, and memory changes hands.

#ifndef LARDER_CACHE_RECLAIM_EVICTOR_H_
#define LARDER_CACHE_RECLAIM_EVICTOR_H_

#include <cstdint>

#include "cache/core/engine.h"

namespace larder {

// Lives for one request for room. Each method returns false if there was nothing to evict.
class Evictor {
 public:
  explicit Evictor(Context& context) : context_(context), plan_(context.plan) {}

  // Works toward a free chunk in `bin` or a free page.
  bool EvictFor(Bin& bin);

  // Works toward a free page.
  bool EvictForPage();

  // Frees one of the bin's pages at the cost of its own items, however useful. False if it cannot.
  bool FreePageOf(Bin& bin);

 private:
  // Reading can keep every item useful, so one request passes over only so many.
  static constexpr uint32_t kPatience = 4096;

  void MakePlan();
  bool EvictOwn(Bin& bin);
  // Evicts the bin's oldest item in `queue`, or moves it on, if it has at least `min_age`.
  bool Step(Bin& bin, Queue queue, uint32_t min_age);
  void PrefetchSuccessors(Bin& bin, const Item& item) REQUIRES(bin.lock);
  void Evict(Item& item, uint64_t hash);

  Context& context_;
  EvictionPlan& plan_;
  uint32_t second_chances_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_EVICTOR_H_

// Empties pages by moving their items to other chunks of the same bin. A moved item keeps its CAS
// value, its expiry and its place in its list, so no client can tell.

#ifndef LARDER_CACHE_RECLAIM_PAGE_MOVER_H_
#define LARDER_CACHE_RECLAIM_PAGE_MOVER_H_

#include "cache/core/engine.h"

namespace larder {

// Returns the page to the pool. False if a transfer pins a chunk, or the bin has no other room.
bool VacatePage(Context& context, PageId page);

// Frees one of the bin's pages if its free chunks add up to one.
bool PackBin(Context& context, Bin& bin);

// Frees a page of any bin that can spare one. Unless `insist`, passes over bins in which that has
// failed a moment ago.
bool PackAnyBin(Context& context, bool insist);

}  // namespace larder

#endif  // LARDER_CACHE_RECLAIM_PAGE_MOVER_H_

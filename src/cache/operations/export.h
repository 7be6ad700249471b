#ifndef LARDER_CACHE_OPERATIONS_EXPORT_H_
#define LARDER_CACHE_OPERATIONS_EXPORT_H_

#include "cache/core/slabs.h"
#include "cache/lru/age_clocks.h"

namespace larder {

// Visits every live item of a cache that is at rest and holds no flushed items, the least useful
// first, until `visit` returns false.
void ExportItems(Slabs& slabs, const AgeClocks& clocks, Tick now,
                 FunctionRef<bool(const ItemView&)> visit);

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_EXPORT_H_

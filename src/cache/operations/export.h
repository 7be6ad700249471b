#ifndef LARDER_CACHE_OPERATIONS_EXPORT_H_
#define LARDER_CACHE_OPERATIONS_EXPORT_H_

#include "cache/core/engine.h"

namespace larder {

// Visits every live item of a cache at rest, the least useful first, until `visit` returns false.
void ExportItems(Context& context, FunctionRef<bool(const ItemView&)> visit);

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_EXPORT_H_

#ifndef LARDER_CACHE_ENGINE_RESERVATION_H_
#define LARDER_CACHE_ENGINE_RESERVATION_H_

#include <optional>

#include "cache/engine/engine.h"

namespace larder {

// Reserves the address space for a cache with this configuration, which has its geometry: enough
// to raise the limit later if the host allows it, and less than the limit if it must be.
std::optional<Engine::Memory> ReserveEngineMemory(const CacheConfig& config);

}  // namespace larder

#endif  // LARDER_CACHE_ENGINE_RESERVATION_H_

#ifndef LARDER_CACHE_ENGINE_AUDIT_H_
#define LARDER_CACHE_ENGINE_AUDIT_H_

#include <string>
#include <vector>

#include "cache/engine/engine.h"

namespace larder {

// Describes each broken invariant of a cache at rest, up to a few dozen.
std::vector<std::string> AuditEngine(Engine& engine);

}  // namespace larder

#endif  // LARDER_CACHE_ENGINE_AUDIT_H_

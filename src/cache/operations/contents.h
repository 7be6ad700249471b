#ifndef LARDER_CACHE_OPERATIONS_CONTENTS_H_
#define LARDER_CACHE_OPERATIONS_CONTENTS_H_

#include <cstdint>
#include <optional>

#include "larder/cache/accessor.h"

namespace larder {

// What a key is to hold.
struct Contents {
  ValueSource value;
  // Joins `value` to the key's present value.
  enum class Join : uint8_t { kNone, kAfter, kBefore } join = Join::kNone;
  uint32_t flags = 0;
  Tick expiry = kNever;
  ItemMarks marks;
  std::optional<uint64_t> cas;     // The default is a new one.
  bool shows_use = false;          // It is derived from the present value.
  std::optional<Segment> segment;  // The default is the policy's choice.
};

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_CONTENTS_H_

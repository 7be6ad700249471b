#ifndef LARDER_CACHE_OPERATIONS_CONTENTS_H_
#define LARDER_CACHE_OPERATIONS_CONTENTS_H_

#include <cstdint>
#include <optional>

#include "cache/item/item.h"
#include "larder/cache/accessor.h"
#include "larder/flash/reader.h"

namespace larder {

// What a key is to hold.
struct Contents {
  ValueSource value;
  // Joins `value` to the key's present value.
  enum class Join : uint8_t { kNone, kAfter, kBefore } join = Join::kNone;
  const FlashRecord* flash_record = nullptr;  // Holds that value, if it is on flash.
  uint32_t flags = 0;
  Tick expiry = kNever;
  ItemMarks marks;
  std::optional<uint64_t> cas;     // The default is a new one.
  bool shows_use = false;          // It is derived from the present value.
  std::optional<Segment> segment;  // The default is the policy's choice.
};

inline bool LacksValueOf(const Item& item, const FlashRecord* record) {
  return item.on_flash() && (record == nullptr || record->location != item.flash_location());
}

// The value of an item that is not large. That of a stub is in its record.
inline std::string_view SmallValueOf(Item& item, const FlashRecord* record) {
  if (item.on_flash()) return record->value;
  return {item.first_value_part().data(), item.value_size()};
}

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_CONTENTS_H_

#ifndef LARDER_CACHE_COMPRESSION_HELD_VALUE_H_
#define LARDER_CACHE_COMPRESSION_HELD_VALUE_H_

#include <string>

#include "larder/cache/item_view.h"
#include "larder/compress/large_values.h"

namespace larder {

// An item's stored bytes, for use after its key's lock is let go: pinned if it is large, and
// copied if it is small.
class HeldValue {
 public:
  explicit HeldValue(const ItemView& item)
      : pinned_(item.large ? item.item : nullptr),
        pin_(item.large ? item.Pin() : ItemRef()),
        copy_(item.small_value) {}
  HeldValue(const HeldValue&) = delete;
  HeldValue& operator=(const HeldValue&) = delete;

  PartReader Reader() const {
    if (pinned_ == nullptr) return PartReader(copy_);
    PartReader reader;
    pin_.ForEachPart([&](std::string_view part) { reader.Add(part); });
    return reader;
  }

  std::string Copy() const {
    if (pinned_ == nullptr) return copy_;
    std::string copy;
    pin_.ForEachPart([&](std::string_view part) { copy += part; });
    return copy;
  }

  // Whether an item has these bytes now. A pinned item never changes, moves or is reused.
  bool IsIn(const ItemView& item) const {
    return pinned_ != nullptr ? item.item == pinned_ : !item.large && item.small_value == copy_;
  }

 private:
  const Item* const pinned_;
  const ItemRef pin_;
  const std::string copy_;
};

}  // namespace larder

#endif  // LARDER_CACHE_COMPRESSION_HELD_VALUE_H_

// How the cache shows its items to others.

#ifndef LARDER_CACHE_ITEM_VIEW_H_
#define LARDER_CACHE_ITEM_VIEW_H_

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

#include "larder/base/function_ref.h"
#include "larder/cache/geometry.h"
#include "larder/cache/timeline.h"
#include "larder/flash/location.h"

namespace larder {

class Item;
class Slabs;

enum class Segment : uint8_t { kHot, kWarm, kCold, kTemp, kNoExpiry };
inline constexpr size_t kSegmentCount = 5;

// What the meta commands remember about an item.
struct ItemMarks {
  bool stale = false;
  bool win_sent = false;  // A client has been told to recache it.
  bool binary_key = false;

  bool operator==(const ItemMarks&) const = default;
};

// Keeps a large item's value whole and in place, even if the item is replaced or removed.
// It must not outlive the cache.
class ItemRef {
 public:
  ItemRef() = default;
  // Takes over one reference that the caller has already counted.
  ItemRef(Slabs& slabs, Item& item) : slabs_(&slabs), item_(&item) {}
  ItemRef(ItemRef&& other) noexcept { *this = std::move(other); }
  ItemRef& operator=(ItemRef&& other) noexcept {
    std::swap(slabs_, other.slabs_);
    std::swap(item_, other.item_);
    return *this;
  }
  ~ItemRef();

  // Visits the parts of the value in order.
  void ForEachPart(FunctionRef<void(std::string_view)> visit) const;

 private:
  Slabs* slabs_ = nullptr;
  Item* item_ = nullptr;
};

// An item as it is at one moment. It is valid only during the call that it is passed to, which
// runs under one of the cache's locks: be brief, and do not call the cache.
struct ItemView {
  std::string_view key;
  std::string_view small_value;  // The whole value, unless the item is large.
  uint64_t cas;
  uint32_t flags;
  uint32_t value_size;
  uint32_t item_size;  // Header, key and value.
  Tick expiry;
  Tick last_access;
  ClassId class_id;
  Segment segment;
  uint8_t recent_hits;
  bool fetched;
  bool large;
  // Then the parts of the value are its stored bytes, but sizes are those of the original.
  bool compressed;
  bool on_flash;  // Then small_value is the stub's own, and the sizes are those of the whole item.
  ItemMarks marks;
  Slabs* slabs;
  Item* item;

  // The way to a large item's value.
  ItemRef Pin() const;

  // Visits the parts of the value, large or small, in order.
  void ForEachPart(FunctionRef<void(std::string_view)> visit) const;

  FlashLocation flash_location() const;
};

}  // namespace larder

#endif  // LARDER_CACHE_ITEM_VIEW_H_

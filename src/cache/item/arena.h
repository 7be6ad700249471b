#ifndef LARDER_CACHE_ITEM_ARENA_H_
#define LARDER_CACHE_ITEM_ARENA_H_

#include <bit>
#include <cstddef>
#include <cstdint>

#include "larder/base/numbers.h"
#include "larder/cache/geometry.h"

namespace larder {

// The address of a chunk in 36 bits. Zero is no chunk.
using Link = uint64_t;
inline constexpr Link kNoLink = 0;
inline constexpr size_t kMaxArenaSize = 511 * kGiB;

using PageId = uint32_t;

// Converts between pointers, links and pages within the one address range that holds all items.
class Arena {
 public:
  Arena(char* start, size_t page_size) : start_(start), page_shift_(std::countr_zero(page_size)) {}

  // `link` must not be kNoLink.
  template <typename T>
  T& At(Link link) const {
    return *reinterpret_cast<T*>(start_ + (link - 1) * Geometry::kChunkAlignment);
  }
  template <typename T>
  T* AtOrNull(Link link) const {
    return link == kNoLink ? nullptr : &At<T>(link);
  }
  // Like At, for any link. The result may be no valid address.
  const void* ToPrefetch(Link link) const {
    const auto start = reinterpret_cast<uintptr_t>(start_);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return reinterpret_cast<const void*>(start + (link - 1) * Geometry::kChunkAlignment);
  }
  Link LinkTo(const void* chunk) const { return Offset(chunk) / Geometry::kChunkAlignment + 1; }

  PageId PageOf(const void* chunk) const {
    return static_cast<PageId>(Offset(chunk) >> page_shift_);
  }
  char* PageStart(PageId page) const { return start_ + (size_t{page} << page_shift_); }

 private:
  size_t Offset(const void* chunk) const {
    return static_cast<size_t>(static_cast<const char*>(chunk) - start_);
  }

  char* start_;
  int page_shift_;
};

}  // namespace larder

#endif  // LARDER_CACHE_ITEM_ARENA_H_

#include "larder/cache/geometry.h"

#include <algorithm>
#include <bit>

#include "cache/item/item.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

constexpr size_t kSmallestChunk = sizeof(Item) + Geometry::kChunkAlignment;
constexpr size_t kClassicPageSize = kMiB;
constexpr size_t kClassicHeaderSize = 48;  // What memcached adds to -n for its first class.

constexpr size_t kSmallestClassicPageSize = 32 * kKiB;
constexpr size_t kLeastPagesPerClass = 16;
constexpr size_t kLeastChunksPerFittedPage = 8;  // So that little is left over at its end.
constexpr size_t kClassesPerSplitItem = 5;

// Each class leaves about half a page unused, which a small cache would feel.
size_t DensePageSize(size_t memory_limit) {
  if (memory_limit < 8 * kMiB) return memory_limit < 4 * kMiB ? 8 * kKiB : 16 * kKiB;
  return memory_limit < 128 * kMiB ? 32 * kKiB : 64 * kKiB;
}

std::vector<size_t> DenseSizes(size_t page_size, double growth_factor) {
  std::vector<size_t> sizes;
  for (size_t size = kSmallestChunk; size < kMaxSmallItemSize;) {
    // Whatever would be left over at the end of the page is shared out among its chunks.
    size = RoundDown(page_size / (page_size / size), Geometry::kChunkAlignment);
    if (size < kMaxSmallItemSize) sizes.push_back(size);
    const auto grown = static_cast<size_t>(static_cast<double>(size) * growth_factor);
    size = std::max(RoundDown(grown, Geometry::kChunkAlignment), size + Geometry::kChunkAlignment);
  }
  // Each chunk of a value costs a wait for memory when it is sent, so there should be few.
  for (size_t size = kMaxSmallItemSize; size < page_size; size *= 2) sizes.push_back(size);
  return sizes;
}

}  // namespace

Geometry Geometry::Dense(size_t memory_limit) {
  const size_t page_size = DensePageSize(memory_limit);
  // The finest steps that the number of classes allows.
  double growth_factor = 1.04;
  while (DenseSizes(page_size, growth_factor).size() >= kMaxClassId) growth_factor += 0.001;
  Geometry geometry(page_size, DenseSizes(page_size, growth_factor), page_size);
  geometry.splits_to_fit_ = true;
  geometry.classes_per_item_ = kClassesPerSplitItem;
  return geometry;
}

Geometry Geometry::Classic(double growth_factor, size_t min_payload, size_t largest_chunk) {
  std::vector<size_t> sizes;
  auto size = static_cast<double>(kClassicHeaderSize + min_payload);
  while (sizes.size() < kMaxClassId - 1 &&
         size < static_cast<double>(largest_chunk) / growth_factor) {
    sizes.push_back(RoundUp(static_cast<size_t>(size), kChunkAlignment));
    size = static_cast<double>(sizes.back()) * growth_factor;
  }
  return Classic(sizes, largest_chunk);
}

Geometry Geometry::Classic(const std::vector<size_t>& sizes, size_t largest_chunk) {
  return {kClassicPageSize, sizes, largest_chunk};
}

Geometry Geometry::FittedTo(size_t memory_limit) const {
  const size_t page_size = std::max(
      std::bit_floor(memory_limit / kLeastPagesPerClass / last_class()), kSmallestClassicPageSize);
  if (splits_to_fit_ || page_size >= page_size_) return *this;

  Geometry fitted = *this;
  fitted.page_size_ = page_size;
  fitted.classes_per_item_ = kClassesPerSplitItem;
  for (ClassId id = 1; id <= last_class(); ++id) {
    if (chunk_size(id) <= std::max(page_size / kLeastChunksPerFittedPage, kMaxSmallItemSize))
      continue;
    // Every large item of the class fills this, and it divides the page.
    const size_t part = std::bit_floor(nominal_size(id - 1));
    fitted.chunk_sizes_[id] = static_cast<uint32_t>(std::clamp(part, kMaxSmallItemSize, page_size));
  }
  return fitted;
}

Geometry::Geometry(size_t page_size, const std::vector<size_t>& sizes, size_t largest_chunk)
    : page_size_(page_size), chunk_sizes_{0} {
  for (const size_t wanted : sizes) {
    const size_t size = std::max(RoundUp(wanted, kChunkAlignment), kSmallestChunk);
    if (size >= largest_chunk || chunk_sizes_.size() == kMaxClassId) break;
    chunk_sizes_.push_back(static_cast<uint32_t>(size));
  }
  chunk_sizes_.push_back(static_cast<uint32_t>(largest_chunk));
  nominal_sizes_ = chunk_sizes_;
  for (size_t size = 0; size <= kMaxSmallItemSize; size += kChunkAlignment) {
    small_classes_.push_back(SearchClass(size));
  }
}

ClassId Geometry::SearchClass(size_t bytes) const {
  const auto found = std::lower_bound(nominal_sizes_.begin() + 1, nominal_sizes_.end() - 1, bytes);
  return static_cast<ClassId>(found - nominal_sizes_.begin());
}

}  // namespace larder

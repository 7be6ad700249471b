#ifndef LARDER_CACHE_GEOMETRY_H_
#define LARDER_CACHE_GEOMETRY_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "larder/base/key_value.h"

namespace larder {

// Slab classes are numbered from 1 by rising chunk size. Tools assume that there are at most 63.
using ClassId = uint8_t;
inline constexpr ClassId kNoClass = 0;
inline constexpr ClassId kMaxClassId = 63;

// How item memory is cut up: pages of one size, each divided into the chunks of one class.
class Geometry {
 public:
  // Small pages, which are cheap to move, and fine classes that divide them with little waste.
  // Above kMaxSmallItemSize the classes double, up to a whole page.
  static Geometry Dense(size_t memory_limit);

  // Pages of 1 MiB and the classes that memcached makes of -f, -n and slab_chunk_max.
  static Geometry Classic(double growth_factor, size_t min_payload, size_t largest_chunk);

  // Pages of 1 MiB and the rising `sizes` of slab_sizes, followed by the largest chunk.
  static Geometry Classic(const std::vector<size_t>& sizes, size_t largest_chunk);

  // The same classes on pages small enough for each class to have many within `memory_limit`. A
  // class that is too large for those keeps its number and nominal size, but holds only the first
  // part of each item, and the rest goes into further chunks.
  Geometry FittedTo(size_t memory_limit) const;

  size_t page_size() const { return page_size_; }
  ClassId last_class() const { return static_cast<ClassId>(chunk_sizes_.size() - 1); }
  uint32_t chunk_size(ClassId id) const { return chunk_sizes_[id]; }
  // The largest item of the class, which is what users are shown as its chunk size.
  uint32_t nominal_size(ClassId id) const { return nominal_sizes_[id]; }
  uint32_t largest_chunk() const { return nominal_sizes_.back(); }
  uint32_t chunks_per_page(ClassId id) const {
    return static_cast<uint32_t>(page_size_ / chunk_size(id));
  }

  // The smallest class that holds `bytes`, or else the last.
  ClassId ClassFor(size_t bytes) const {
    return bytes > kMaxSmallItemSize ? SearchClass(bytes) : SmallClassFor(bytes);
  }
  // The same, for at most kMaxSmallItemSize bytes.
  ClassId SmallClassFor(size_t bytes) const {
    return small_classes_[(bytes + kChunkAlignment - 1) / kChunkAlignment];
  }

  // The class of the next chunk of a large item that still needs `bytes`. It may hold less.
  ClassId ClassForPart(size_t bytes) const {
    const ClassId id = ClassFor(bytes);
    const bool wasteful = bytes > kMaxSmallItemSize && chunk_size(id) > bytes + bytes / 64;
    return splits_to_fit_ && wasteful ? id - 1 : id;
  }

  // The most classes that the chunks of one item can be of.
  size_t classes_per_item() const { return classes_per_item_; }

  static constexpr size_t kChunkAlignment = 8;

 private:
  Geometry(size_t page_size, const std::vector<size_t>& sizes, size_t largest_chunk);
  ClassId SearchClass(size_t bytes) const;

  size_t page_size_;
  bool splits_to_fit_ = false;
  size_t classes_per_item_ = 2;
  std::vector<uint32_t> chunk_sizes_;  // By class id.
  std::vector<uint32_t> nominal_sizes_;
  std::vector<ClassId> small_classes_;  // By size, in units of kChunkAlignment.
};

}  // namespace larder

#endif  // LARDER_CACHE_GEOMETRY_H_

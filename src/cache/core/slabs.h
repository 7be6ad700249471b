// The slab allocator: pages, shared out among bins.
//
// A bin is one shard of one class. It has pages of its own, and the LRU lists of the items in
// them, under one lock. A class starts with one bin and opens more as it grows, so that the
// writers of a large class do not meet, and a small class leaves only one page partly used.

#ifndef LARDER_CACHE_CORE_SLABS_H_
#define LARDER_CACHE_CORE_SLABS_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "cache/item/item.h"
#include "cache/lru/segmented_lru.h"
#include "cache/slab/chunk_pool.h"
#include "cache/slab/due_pages.h"
#include "cache/slab/page_pool.h"
#include "larder/base/mutex.h"
#include "larder/cache/eviction_policy.h"
#include "larder/cache/geometry.h"

namespace larder {

struct alignas(kCacheLineSize) Bin {
  Bin(PagePool& pages, const Geometry& geometry, BinId bin_id, ClassId of_class,
      ChunkPool::Tallies tallies, PagePool::Urgency urgency = PagePool::Urgency::kOrdinary)
      : id(bin_id),
        class_id(of_class),
        size_weight(EvictionPolicy::SizeWeight(geometry.chunk_size(class_id))),
        chunks(pages, id, geometry.chunk_size(class_id), geometry.chunks_per_page(class_id),
               tallies, urgency),
        lru(pages.arena(), geometry.chunk_size(class_id)) {}

  SpinLock lock;
  const BinId id;
  const ClassId class_id;
  const float size_weight;  // Of its small items.
  // After several pages turned out to be pinned, packing pauses, and then tries others.
  Relaxed<Tick> no_packing_before = kLongAgo;
  Relaxed<bool> last_pack_failed = false;
  ChunkPool chunks GUARDED_BY(lock);
  SegmentedLru lru GUARDED_BY(lock);
};

// The one list that a bin of stubs uses.
inline constexpr Segment kStubSegment = Segment::kCold;

class Slabs {
 public:
  Slabs(Geometry geometry, PagePool::Memory memory, size_t writer_count, bool has_stubs = false);

  const Geometry& geometry() const { return geometry_; }
  const Arena& arena() const { return pages_.arena(); }
  PagePool& pages() { return pages_; }
  const PagePool& pages() const { return pages_; }
  DuePages& due_pages() { return due_pages_; }

  // With a flash tier, each small class has one more bin, for stubs alone. Its pages do not count
  // as the class's.
  using Bins = std::span<const std::unique_ptr<Bin>>;
  Bins all_bins() const { return bins_; }
  Bins bins() const { return all_bins().first(first_stub_bin_); }
  Bins stub_bins() const { return all_bins().subspan(first_stub_bin_); }
  Bin& StubBinFor(ClassId class_id) const { return *stub_bins()[class_id - 1]; }
  uint32_t stub_pages() const { return stub_pages_; }

  // Where thread number `writer` takes chunks of a class.
  Bin& BinFor(ClassId class_id, size_t writer) const;
  // The owner of a page at this moment, or null.
  Bin* OwnerOf(PageId page) const {
    const BinId id = pages_[page].bin;
    return id == kNoBin ? nullptr : bins_[id - 1].get();
  }
  // The owner of a chunk that is not free.
  Bin& BinOf(const Chunk& chunk) const { return *bins_[pages_[arena().PageOf(&chunk)].bin - 1]; }

  uint32_t PagesOf(ClassId class_id) const { return pages_of_class_[class_id]; }
  // Counting those of its stubs.
  bool MayHavePages(ClassId class_id) const {
    return PagesOf(class_id) > 0 || class_id <= stub_bins().size();
  }
  bool any_spare_page() const { return bins_with_spare_page_.load(std::memory_order_relaxed) > 0; }

  bool IsLarge(const ItemShape& shape) const { return shape.size() > largest_small_item_; }
  // The class of an item's first chunk.
  ClassId ClassFor(const ItemShape& shape) const {
    if (IsLarge(shape)) [[unlikely]] {
      return geometry_.ClassForPart(shape.large_prefix_size() + shape.value_size);
    }
    return geometry_.SmallClassFor(shape.size());
  }

  // The longest value that the chunks of such an item hold.
  size_t ValueCapacity(const ItemShape& shape) const;

  // Tells the sweeps when a listed item expires. Needs its bin's lock.
  void NoteExpiry(const Item& item) { due_pages_.Note(arena().PageOf(&item), item.expiry()); }

  // Frees a detached item: at once if it is small, and with its last reference if it is large.
  void Release(Item& item) const;

  // For an item that is not compressed.
  ItemView View(Item& item) {
    Item::Contents contents = item.contents();
    const bool large = item.large();
    const size_t value_size =
        contents.ordinary ? contents.small_value.size() : item.original_size();
    return {
        .key = item.key(),
        .small_value = contents.small_value,
        .cas = item.cas(),
        .flags = contents.flags,
        .value_size = static_cast<uint32_t>(value_size),
        .item_size = static_cast<uint32_t>(contents.prefix_size + value_size),
        .expiry = item.expiry(),
        .last_access = item.last_access(),
        .class_id = large ? ClassFor(item.shape()) : geometry_.SmallClassFor(contents.small_size()),
        .segment = item.segment(),
        .recent_hits = item.hits(),
        .fetched = item.fetched(),
        .large = large,
        .compressed = item.compressed(),
        .on_flash = item.on_flash(),
        .marks = item.marks(),
        .slabs = this,
        .item = &item};
  }

 private:
  void AddStubBins(size_t writer_count);
  void Free(Chunk& chunk) const;

  const Geometry geometry_;
  const size_t largest_small_item_;
  const size_t shard_count_;  // A power of two.
  std::vector<std::unique_ptr<Bin>> bins_;
  size_t first_stub_bin_ = 0;
  PagePool pages_;
  DuePages due_pages_{pages_};
  alignas(kCacheLineSize) std::array<std::atomic<uint32_t>, kMaxClassId + 1> pages_of_class_{};
  std::atomic<uint32_t> stub_pages_ = 0;
  std::atomic<uint32_t> bins_with_spare_page_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_CORE_SLABS_H_

#include "cache/core/slabs.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "larder/base/inlining.h"

namespace larder {
namespace {

constexpr size_t kMaxShards = 16;

// Each bin leaves about half a page unused, so this keeps that waste under 2%.
constexpr uint32_t kPagesPerShard = 32;

}  // namespace

Slabs::Slabs(Geometry geometry, PagePool::Memory memory, size_t writer_count, bool has_stubs)
    : geometry_(std::move(geometry)),
      largest_small_item_(std::min<size_t>(kMaxSmallItemSize, geometry_.largest_chunk())),
      shard_count_(std::min(std::bit_ceil(writer_count), kMaxShards)),
      pages_(std::move(memory), geometry_.page_size()) {
  for (ClassId class_id = 1; class_id <= geometry_.last_class(); ++class_id) {
    const ChunkPool::Tallies tallies{pages_of_class_[class_id], bins_with_spare_page_};
    for (size_t shard = 0; shard < shard_count_; ++shard) {
      const auto id = static_cast<BinId>(bins_.size() + 1);
      bins_.push_back(std::make_unique<Bin>(pages_, geometry_, id, class_id, tallies));
    }
  }
  first_stub_bin_ = bins_.size();
  if (has_stubs) AddStubBins(writer_count);
}

// A stub is made in the middle of making room, so pages are held back for it.
void Slabs::AddStubBins(size_t writer_count) {
  constexpr ItemShape kLargestStub{kMaxKeySize, true,
                                   CompressedHeader::kSize + FlashLocation::kEncodedSize};
  for (ClassId class_id = 1; class_id <= ClassFor(kLargestStub); ++class_id) {
    const auto id = static_cast<BinId>(bins_.size() + 1);
    bins_.push_back(std::make_unique<Bin>(pages_, geometry_, id, class_id,
                                          ChunkPool::Tallies{stub_pages_, bins_with_spare_page_},
                                          PagePool::Urgency::kUrgent));
  }
  pages_.HoldBack(2 +
                  (128 + 32 * std::min(writer_count, kMaxShards)) * kKiB / geometry_.page_size());
}

Bin& Slabs::BinFor(ClassId class_id, size_t writer) const {
  const uint32_t pages = pages_of_class_[class_id].load(std::memory_order_relaxed);
  const size_t open = std::min<size_t>(std::bit_floor(pages / kPagesPerShard | 1), shard_count_);
  return *bins_[(class_id - 1) * shard_count_ + (writer & (open - 1))];
}

size_t Slabs::ValueCapacity(const ItemShape& shape) const {
  const size_t first_chunk = geometry_.chunk_size(ClassFor(shape));
  if (!IsLarge(shape)) return std::min(first_chunk, largest_small_item_) - shape.prefix_size();
  size_t capacity = first_chunk - shape.large_prefix_size();
  while (capacity < shape.value_size) {
    const ClassId class_id = geometry_.ClassForPart(sizeof(Piece) + shape.value_size - capacity);
    capacity += geometry_.chunk_size(class_id) - sizeof(Piece);
  }
  return capacity;
}

OUT_OF_LINE void Slabs::Release(Item& item) const {
  if (item.large()) {
    LargePart& part = item.large_part();
    if (part.references.fetch_sub(1, std::memory_order_acq_rel) > 1) return;
    for (Link link = part.first_piece; link != kNoLink;) {
      auto& piece = arena().At<Piece>(link);
      link = piece.next();
      Free(piece);
    }
  }
  Free(item);
}

void Slabs::Free(Chunk& chunk) const {
  Bin& bin = BinOf(chunk);
  const LockGuard guard(bin.lock);
  bin.chunks.Free(chunk);
}

}  // namespace larder

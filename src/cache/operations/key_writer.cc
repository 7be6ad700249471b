#include "cache/operations/key_writer.h"

#include <utility>

#include "larder/base/copy_bytes.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

OUT_OF_LINE std::unique_ptr<LargeItemBuilder> NewLargeBuilder(ThreadEngine& engine,
                                                              const HashedKey& key) {
  return std::make_unique<LargeItemBuilder>(engine.thread, engine.allocator, engine.slabs,
                                            engine.JoinLockFor(key.hash), key);
}

void Describe(const ThreadEngine& engine, LockedKey& locked, Item& item, const Contents& contents) {
  item.set_cas(locked.ChooseCas(contents.cas));
  item.ResetMarks(contents.marks);
  item.set_last_access(engine.thread.now());
}

}  // namespace

ClassId TryOverwrite(ThreadEngine& engine, LockedKey& locked, const Contents& contents) {
  Item& item = *locked.item();
  const ItemShape shape{item.key().size(), contents.flags != 0, contents.value.size()};
  if (!engine.config.tuning.segmented || contents.value.compressed || engine.slabs.IsLarge(shape)) {
    return kNoClass;
  }
  const ClassId class_id = engine.slabs.ClassFor(shape);
  char* const value = locked.ReplaceInPlace(contents.flags, shape, class_id);
  if (value == nullptr) return kNoClass;
  engine.segments.Renew(item, contents.expiry);
  if (contents.shows_use) item.MarkInUse();
  Describe(engine, locked, item, contents);
  locked.ChangeExpiry(item, contents.expiry);
  CopyBytes(contents.value.bytes, value);
  return class_id;
}

void KeyWriter::PrepareFor(uint32_t flags, size_t value_size) {
  if (key_.glance != Glance::kAbsent || !engine_.allocator.must_evict()) return;
  if (engine_.slabs.IsLarge({key_.text.size(), flags != 0, value_size})) return;
  spare_ = engine_.allocator.AllocateItem(key_, flags, value_size, Effort::kMakeRoom);
}

bool KeyWriter::TryWrite(LockedChain& chain, const Contents& contents) {
  Item* const old = chain.item();
  const bool joins = contents.join != Contents::Join::kNone;
  flags_ = contents.flags;
  shape_ = {key_.text.size(), flags_ != 0,
            contents.value.size() + (joins ? old->original_size() : 0)};
  class_id_ = engine_.slabs.ClassFor(shape_);
  must_expand_ = joins && old->compressed() && !old->on_flash();
  if (must_expand_) return false;
  if (old != nullptr && !joins && TryOverwrite(engine_, chain, contents) != kNoClass) return true;

  const IncomingValue* const incoming = contents.value.incoming;
  hopeless_ = !chain.CanPut() || (incoming != nullptr && incoming->failed());
  if (hopeless_) return false;
  NewItem item = Build(contents, old);
  if (item == nullptr) return false;

  if (contents.value.compressed) item->MarkCompressed();
  Describe(engine_, chain, *item, contents);
  item->set_expiry(contents.expiry);
  const Segment segment = engine_.segments.Home(contents.expiry, Place(*item, old, contents));
  chain.Put(*item.release(), segment);
  return true;
}

bool KeyWriter::MakeRoom() {
  if (must_expand_) return engine_.recoder.Expand(key_);
  if (hopeless_) return false;
  spare_.reset();
  if (large_builder_ != nullptr) return large_builder_->Build();
  spare_ = engine_.allocator.AllocateItem(key_, flags_, shape_.value_size, Effort::kMakeRoom);
  return spare_ != nullptr;
}

WriteResult KeyWriter::ResultFor(const Item& item) const {
  return {.class_id = engine_.slabs.ClassFor(item.shape()),
          .value_size = static_cast<uint32_t>(item.original_size()),
          .expiry = item.expiry(),
          .cas = item.cas()};
}

WriteResult KeyWriter::NoMemory() const {
  engine_.thread.Count(class_id_, CacheCounter::kNoMemory);
  return {WriteStatus::kNoMemory};
}

// Gives a new item its hits, and returns the segment that it deserves.
Segment KeyWriter::Place(Item& item, const Item* old, const Contents& contents) const {
  if (contents.segment) {
    item.set_hits(0);
    return *contents.segment;
  }
  const Segment segment = old != nullptr
                              ? engine_.segments.PlaceRewrite(item, *old, contents.expiry)
                              : engine_.segments.Place(item, key_.hash, contents.expiry);
  if (contents.shows_use) item.MarkInUse();
  return segment;
}

NewItem KeyWriter::Build(const Contents& contents, Item* old) {
  const Slabs& slabs = engine_.slabs;
  IncomingValue* const incoming = contents.value.incoming;
  if (incoming != nullptr && contents.join == Contents::Join::kNone) {
    return NewItem(std::exchange(incoming->item_, nullptr), ReleaseItem{&slabs});
  }

  if (slabs.IsLarge(shape_)) [[unlikely]] {
    if (large_builder_ == nullptr) large_builder_ = NewLargeBuilder(engine_, key_);
    // A copy of what it needs, so that the common path can keep `contents` in registers.
    return large_builder_->Take(
        {contents.value, contents.join, contents.flash_record, contents.flags}, old);
  }
  large_builder_.reset();

  NewItem item = std::move(spare_);
  if (item == nullptr || item->shape() != shape_ || item->flags() != flags_) {
    item.reset();  // The key changed while its lock was let go.
    item = engine_.allocator.AllocateItem(key_, flags_, shape_.value_size, Effort::kFreeMemoryOnly);
    if (item == nullptr) return nullptr;
  }
  // A small item is too small for a value that had to be received in parts.
  char* out = reinterpret_cast<char*>(item.get()) + shape_.prefix_size();
  if (contents.join == Contents::Join::kAfter) {
    out = CopyBytes(SmallValueOf(*old, contents.flash_record), out);
  }
  out = CopyBytes(contents.value.bytes, out);
  if (contents.join == Contents::Join::kBefore) {
    CopyBytes(SmallValueOf(*old, contents.flash_record), out);
  }
  return item;
}

}  // namespace larder

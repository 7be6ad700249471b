#include "cache/core/locked_key.h"

#include "cache/core/locked_bin.h"

namespace larder {

void LockedKey::ChangeExpiry(Item& item, Tick expiry) {
  const bool sooner = expiry < item.expiry();
  item.set_expiry(expiry);
  const Segment home = store_.segments_.Home(expiry, Segment::kHot);
  const Segment segment = item.segment();
  const bool must_move =
      home != segment && (IsSetApart(home) || IsSetApart(segment)) && !item.on_flash();
  if (!sooner && !must_move) return;

  LockedBin bin(store_.segments_, slabs().BinOf(item));
  slabs().NoteExpiry(item);
  if (must_move) bin.Move(item, home);
}

char* LockedKey::ReplaceInPlace(uint32_t flags, const ItemShape& shape, ClassId class_id) {
  Item& item = *item_;
  if (!item.plain_and_small()) return nullptr;
  if (const size_t old_size = item.contents().small_size(); old_size != shape.size()) {
    if (slabs().geometry().SmallClassFor(old_size) != class_id) return nullptr;
    thread().CountBytes(class_id, static_cast<int64_t>(shape.size() - old_size));
    store_.shared_.sizes.Add(old_size, -1);
    store_.shared_.sizes.Add(shape.size(), 1);
  }
  thread().Count(class_id, CacheCounter::kReplaced);
  thread().Count(class_id, CacheCounter::kArrived);
  item.ResizeSmall(flags, shape.value_size);
  return reinterpret_cast<char*>(&item) + shape.prefix_size();
}

}  // namespace larder

#include "cache/operations/large_item_builder.h"

#include <utility>

#include "cache/item/value_filler.h"
#include "larder/base/inlining.h"

namespace larder {

OUT_OF_LINE NewItem LargeItemBuilder::Take(const Contents& contents, Item* old) {
  if (built_ != nullptr && WasBuiltFor(contents, old)) return std::move(built_);
  wanted_ = contents;
  built_.reset();
  large_old_.reset();
  small_old_.clear();
  if (!joins() || !turn_) return nullptr;
  if (old->large()) {
    old->large_part().references.fetch_add(1, std::memory_order_relaxed);
    large_old_ = {old, ReleaseItem{&slabs_}};
  } else {
    small_old_ = SmallValueOf(*old, contents.flash_record);
  }
  return nullptr;
}

OUT_OF_LINE bool LargeItemBuilder::Build() {
  if (joins() && !turn_) {
    turn_.emplace(join_lock_);
    return true;  // The key is to be looked at again, now that no other join can change it.
  }
  const size_t size = wanted_.value.size() + small_old_.size() +
                      (large_old_ != nullptr ? large_old_->value_size() : 0);
  built_ = allocator_.AllocateItem(key_, wanted_.flags, size, Effort::kMakeRoom);
  if (built_ == nullptr) return false;
  thread_.AddCopyWork(size);

  ValueFiller filler(slabs_.arena(), *built_);
  const auto append_old = [&] {
    if (large_old_ != nullptr) filler.AppendValueOf(*large_old_);
    filler.Append(small_old_);
  };
  if (wanted_.join == Contents::Join::kAfter) append_old();
  if (wanted_.value.incoming != nullptr) {
    filler.AppendValueOf(*wanted_.value.incoming->item_);
  } else {
    filler.Append(wanted_.value.bytes);
  }
  if (wanted_.join == Contents::Join::kBefore) append_old();
  return true;
}

// A large value never changes, and one that is referred to keeps its address.
bool LargeItemBuilder::WasBuiltFor(const Contents& contents, Item* old) const {
  if (contents.join != wanted_.join || contents.flags != wanted_.flags) return false;
  if (!joins()) return true;
  if (large_old_ != nullptr) return old == large_old_.get();
  return !old->large() && SmallValueOf(*old, contents.flash_record) == small_old_;
}

}  // namespace larder

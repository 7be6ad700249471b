#include "larder/cache/item_view.h"

#include "cache/core/slabs.h"

namespace larder {
namespace {

void VisitAsText(const Slabs& slabs, Item& item, FunctionRef<void(std::string_view)> visit) {
  ForEachValuePart(slabs.arena(), item, [&](std::span<char> part) {
    visit({part.data(), part.size()});
  });
}

}  // namespace

ItemRef::~ItemRef() {
  if (item_ != nullptr) slabs_->Release(*item_);
}

void ItemRef::ForEachPart(FunctionRef<void(std::string_view)> visit) const {
  VisitAsText(*slabs_, *item_, visit);
}

ItemRef ItemView::Pin() const {
  item->large_part().references.fetch_add(1, std::memory_order_relaxed);
  return {*slabs, *item};
}

void ItemView::ForEachPart(FunctionRef<void(std::string_view)> visit) const {
  if (!large) return visit(small_value);
  VisitAsText(*slabs, *item, visit);
}

FlashLocation ItemView::flash_location() const { return item->flash_location(); }

}  // namespace larder

#ifndef LARDER_CACHE_ITEM_VALUE_FILLER_H_
#define LARDER_CACHE_ITEM_VALUE_FILLER_H_

#include <span>

#include "cache/item/item.h"
#include "larder/base/copy_bytes.h"

namespace larder {

// Fills an item's value from front to back.
class ValueFiller {
 public:
  ValueFiller(const Arena& arena, Item& item)
      : arena_(arena),
        unfilled_(item.first_value_part()),
        next_(item.large() ? item.large_part().first_piece : kNoLink) {}

  void Append(std::span<const char> bytes) {
    while (bytes.size() > unfilled_.size()) {
      CopyBytes(bytes.first(unfilled_.size()), unfilled_.data());
      bytes = bytes.subspan(unfilled_.size());
      auto& piece = arena_.At<Piece>(next_);
      unfilled_ = piece.bytes();
      next_ = piece.next();
    }
    CopyBytes(bytes, unfilled_.data());
    unfilled_ = unfilled_.subspan(bytes.size());
  }
  void AppendValueOf(Item& item) {
    ForEachValuePart(arena_, item, [this](std::span<char> part) { Append(part); });
  }

 private:
  const Arena& arena_;
  std::span<char> unfilled_;
  Link next_;
};

}  // namespace larder

#endif  // LARDER_CACHE_ITEM_VALUE_FILLER_H_

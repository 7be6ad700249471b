#include "cache/operations/key_writer.h"

#include <utility>

#include "cache/core/locked_bin.h"
#include "larder/base/copy_bytes.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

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

}  // namespace

void KeyWriter::PrepareFor(uint32_t flags, size_t value_size) {
  if (!engine_.allocator.must_evict() || !engine_.index.SeemsToLack(key_.hash)) return;
  spare_ = engine_.allocator.AllocateItem(key_, flags, value_size, Effort::kMakeRoom);
}

bool KeyWriter::TryWrite(LockedChain& chain, const Contents& contents) {
  Item* const old = chain.item();
  const bool joins = contents.join != Contents::Join::kNone;
  flags_ = contents.flags;
  shape_ = {key_.text.size(), flags_ != 0, contents.value.size() + (joins ? old->value_size() : 0)};
  if (old != nullptr && !joins && TryOverwrite(chain, contents)) return true;

  const IncomingValue* const incoming = contents.value.incoming;
  hopeless_ = !chain.CanPut() || (incoming != nullptr && incoming->failed());
  if (hopeless_) return false;
  NewItem item = Build(contents, old);
  if (item == nullptr) return false;

  Describe(chain, *item, contents);
  item->set_expiry(contents.expiry);
  item->set_hits(old != nullptr ? old->hits() : 0);
  const bool proven = contents.proven || (old != nullptr ? old->segment() == Segment::kWarm
                                                         : engine_.history.Remembers(key_.hash));
  chain.Put(*item.release(), engine_.segments.Home(contents.expiry, proven));
  return true;
}

OUT_OF_LINE bool KeyWriter::MakeRoom() {
  if (hopeless_) return false;
  spare_.reset();
  spare_ = engine_.allocator.AllocateItem(key_, flags_, shape_.value_size, Effort::kMakeRoom);
  return spare_ != nullptr;
}

// Small values are read under the key's lock, so one can be replaced where it lies. That touches
// neither the allocator nor a list.
bool KeyWriter::TryOverwrite(LockedChain& chain, const Contents& contents) const {
  const Slabs& slabs = engine_.slabs;
  Item& item = *chain.item();
  if (item.large() || slabs.IsLarge(shape_) || slabs.ClassFor(item.shape()) != class_id() ||
      !engine_.config.tuning.segmented) {
    return false;
  }
  chain.Resize(contents.flags, shape_.value_size);
  CopyBytes(contents.value.bytes, item.first_value_part().data());
  Describe(chain, item, contents);
  chain.ChangeExpiry(item, contents.expiry);
  // It has kept its place, which may be next in line for eviction.
  if (item.hits() == 0 && item.segment() != Segment::kHot) item.set_hits(1);
  return true;
}

NewItem KeyWriter::Build(const Contents& contents, Item* old) {
  const Slabs& slabs = engine_.slabs;
  IncomingValue* const incoming = contents.value.incoming;
  if (incoming != nullptr && contents.join == Contents::Join::kNone) {
    return NewItem(std::exchange(incoming->item_, nullptr), ReleaseItem{&slabs});
  }

  NewItem item = std::move(spare_);
  if (item == nullptr || item->shape() != shape_ || item->flags() != flags_) {
    item.reset();  // The key changed while its lock was let go.
    item = engine_.allocator.AllocateItem(key_, flags_, shape_.value_size, Effort::kFreeMemoryOnly);
    if (item == nullptr) return nullptr;
  }
  engine_.thread.AddCopyWork(shape_.value_size);
  ValueFiller filler(slabs.arena(), *item);
  if (contents.join == Contents::Join::kAfter) filler.AppendValueOf(*old);
  if (incoming != nullptr) {
    filler.AppendValueOf(*incoming->item_);
  } else {
    filler.Append(contents.value.bytes);
  }
  if (contents.join == Contents::Join::kBefore) filler.AppendValueOf(*old);
  return item;
}

void KeyWriter::Describe(LockedChain& chain, Item& item, const Contents& contents) const {
  item.set_cas(chain.ChooseCas(contents.cas));
  item.set_marks(contents.marks);
  item.set_fetched(false);
  item.set_last_access(engine_.thread.now());
}

}  // namespace larder

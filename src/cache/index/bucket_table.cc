#include "cache/index/bucket_table.h"

#include <new>
#include <optional>
#include <utility>

namespace larder {
namespace {

// From here on, one huge page too many in the overflow area is not worth avoiding.
constexpr size_t kBytesForHugeOverflow = 32 * kMiB;

}  // namespace

std::unique_ptr<BucketTable> BucketTable::Create(int bits, size_t overflow_allowance,
                                                 size_t extra_allowance) {
  const size_t chain_bytes = sizeof(Bucket) << bits;
  const size_t first_bytes = chain_bytes + 2 * overflow_allowance * sizeof(Bucket);
  std::optional<Mapping> memory =
      Mapping::ReserveAddresses(first_bytes + extra_allowance * sizeof(Bucket));
  if (!memory || !memory->Commit(first_bytes)) return nullptr;
  memory->UseHugePagesBelow(chain_bytes >= kBytesForHugeOverflow ? memory->size() : chain_bytes);
  // A writer grows the index from a destructor, which must not throw.
  return std::unique_ptr<BucketTable>(new (std::nothrow) BucketTable(
      std::move(*memory), bits, overflow_allowance + extra_allowance));
}

BucketTable::BucketTable(Mapping memory, int bits, size_t overflow_allowance)
    : memory_(std::move(memory)), hash_shift_(64 - bits), overflow_allowance_(overflow_allowance) {}

bool BucketTable::MakeRoomInOverflow() {
  const size_t used = overflow_used();
  // Every stripe may be about to take a bucket.
  return used < overflow_allowance_ &&
         memory_.Commit((chain_count() + used + kStripeCount) * sizeof(Bucket));
}

uint32_t BucketTable::TakeOverflow(size_t stripe) {
  uint32_t index = free_overflow_[stripe];
  if (index == 0) {
    index = static_cast<uint32_t>(chain_count()) +
            overflow_used_.fetch_add(1, std::memory_order_relaxed);
    (*this)[index].set_size(0);
  } else {
    free_overflow_[stripe] = (*this)[index].overflow();
  }
  (*this)[index].set_overflow(0);
  return index;
}

void BucketTable::GiveOverflow(size_t stripe, uint32_t index) {
  (*this)[index].set_overflow(std::exchange(free_overflow_[stripe], index));
}

void BucketTable::ReleaseChains(size_t begin, size_t end) const {
  memory_.Release(begin * sizeof(Bucket), (end - begin) * sizeof(Bucket));
}

void BucketTable::Retire() {
  memory_.Release(0, memory_.size());
  overflow_used_ = 0;
  free_overflow_ = {};
}

void Chain::Clear() {
  first_->set_size(0);
  first_->set_overflow(0);
}

bool Chain::CanInsert() const {
  return Last().size() < Bucket::kSlots || table_->HasFreeOverflow(stripe_) ||
         table_->MakeRoomInOverflow();
}

bool Chain::Insert(uint64_t hash, Link link) {
  Bucket* bucket = &Last();
  bool grew = false;
  if (bucket->size() == Bucket::kSlots) {
    grew = !table_->HasFreeOverflow(stripe_);
    bucket->set_overflow(table_->TakeOverflow(stripe_));
    bucket = After(*bucket);
  }
  const unsigned slot = bucket->size();
  bucket->set_link(slot, link);
  bucket->set_tag(slot, static_cast<uint8_t>(hash));
  bucket->set_size(slot + 1);
  return grew;
}

void Chain::InsertAllOf(const Chain& other) {
  for (const Bucket* bucket = other.first_; bucket != nullptr; bucket = other.After(*bucket)) {
    for (unsigned slot = 0; slot < bucket->size(); ++slot) {
      Insert(bucket->tag(slot), bucket->link(slot));
    }
  }
}

void Chain::Erase(Slot hole) {
  Bucket* before_last = nullptr;
  Bucket* last = first_;
  while (Bucket* next = After(*last)) before_last = std::exchange(last, next);

  const unsigned last_slot = last->size() - 1;
  hole.bucket->set_link(hole.index, last->link(last_slot));
  hole.bucket->set_tag(hole.index, last->tag(last_slot));
  last->set_size(last_slot);
  if (last_slot == 0 && before_last != nullptr) {
    table_->GiveOverflow(stripe_, before_last->overflow());
    before_last->set_overflow(0);
  }
}

size_t Chain::size() const {
  size_t size = 0;
  for (const Bucket* bucket = first_; bucket != nullptr; bucket = After(*bucket)) {
    size += bucket->size();
  }
  return size;
}

Link Chain::LinkAt(size_t position) const {
  const Bucket* bucket = first_;
  for (; position >= Bucket::kSlots; position -= Bucket::kSlots) bucket = After(*bucket);
  return bucket->link(static_cast<unsigned>(position));
}

Bucket& Chain::Last() const {
  Bucket* last = first_;
  while (Bucket* next = After(*last)) last = next;
  return *last;
}

Chain::Slot Chain::SlotOf(Link link) const {
  for (Bucket* bucket = first_;; bucket = After(*bucket)) {
    for (unsigned slot = 0; slot < bucket->size(); ++slot) {
      if (bucket->link(slot) == link) return {bucket, slot};
    }
  }
}

}  // namespace larder

#include "larder/cache/incoming_value.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "cache/reclaim/allocator.h"

namespace larder {
namespace {

// As much as one read is likely to bring.
constexpr size_t kReserveAhead = 256 * kKiB;

}  // namespace

IncomingValue::IncomingValue(Allocator& allocator, const Slabs& slabs, const HashedKey& key,
                             uint32_t flags, size_t size)
    : allocator_(allocator),
      slabs_(slabs),
      hash_(key.hash),
      size_(size),
      item_(allocator.AllocateFirstChunk(key.text, flags, size, Effort::kMakeRoom).release()) {
  if (failed()) return;
  unfilled_ = item_->first_value_part();
  reserved_ = unfilled_.size();
}

IncomingValue::~IncomingValue() {
  if (item_ != nullptr) slabs_.Release(*item_);
}

size_t IncomingValue::Space(std::span<iovec> parts) {
  Reserve(filled_ + kReserveAhead);
  if (failed() || missing() == 0) return 0;
  size_t used = 0;
  if (!unfilled_.empty()) parts[used++] = {unfilled_.data(), unfilled_.size()};
  Link link = filling_piece_ != nullptr ? filling_piece_->next() : item_->large_part().first_piece;
  while (link != kNoLink && used < parts.size()) {
    auto& piece = slabs_.arena().At<Piece>(link);
    parts[used++] = {piece.bytes().data(), piece.bytes().size()};
    link = piece.next();
  }
  return used;
}

void IncomingValue::Advance(size_t bytes) {
  filled_ += bytes;
  if (failed()) return;
  while (bytes > unfilled_.size()) {
    bytes -= unfilled_.size();
    filling_piece_ = &slabs_.arena().At<Piece>(
        filling_piece_ != nullptr ? filling_piece_->next() : item_->large_part().first_piece);
    unfilled_ = filling_piece_->bytes();
  }
  unfilled_ = unfilled_.subspan(bytes);
}

void IncomingValue::Append(std::string_view bytes) {
  bytes = bytes.substr(0, missing());
  iovec part{};
  while (!bytes.empty() && Space({&part, 1}) > 0) {
    const size_t count = std::min(bytes.size(), part.iov_len);
    std::memcpy(part.iov_base, bytes.data(), count);
    bytes.remove_prefix(count);
    Advance(count);
  }
  Advance(bytes.size());
}

void IncomingValue::Reserve(size_t end) {
  while (!failed() && reserved_ < std::min(end, size_)) {
    last_piece_ =
        allocator_.AllocatePiece(*item_, hash_, last_piece_, size_ - reserved_, Effort::kMakeRoom);
    if (last_piece_ == nullptr) {
      slabs_.Release(*std::exchange(item_, nullptr));
    } else {
      reserved_ += last_piece_->bytes().size();
    }
  }
}

}  // namespace larder

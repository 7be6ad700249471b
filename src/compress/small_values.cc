#include "larder/compress/small_values.h"

#include <algorithm>
#include <utility>

#include "larder/base/copy_bytes.h"

namespace larder {
namespace {

constexpr size_t kBytesPerReport = 32 * kKiB;

}  // namespace

bool SmallValueCompressor::Consider(std::string_view value) {
  const size_t size = value.size();
  if (random_sizes_.Skips(size)) return false;
  // While values shrink, looking at each first would cost more than it saves.
  if (const bool samples = learner_.wants_values(); samples || unshrunk_sizes_.FailedLast(size)) {
    if (LooksRandom(value)) {
      random_sizes_.NoteFailure(size);
      return false;
    }
    random_sizes_.NoteSuccess(size);
    if (samples) learner_.Offer(value);
  }

  if (!dictionaries_.has_current()) return false;
  considered_ = !unshrunk_sizes_.Skips(size);
  if (!considered_) Observe({size, size});
  return considered_;
}

std::optional<CompressedValue> SmallValueCompressor::Compress(std::string_view value,
                                                              PaddedSize padded_size) {
  const bool is_traffic = std::exchange(considered_, false);
  std::optional<EncodingDictionary> dictionary = dictionaries_.Current(thread_);
  if (!dictionary) return std::nullopt;

  const size_t size = value.size();
  const std::optional<std::string_view> block = encoder_.Encode(value, dictionary->tables);
  const size_t unpadded = block ? CompressedHeader::kSize + block->size() : size;
  const size_t stored_size = padded_size(unpadded);
  const bool shrinks = ShrinksEnough(size, stored_size);
  if (is_traffic) Observe({size, shrinks ? unpadded : size});
  if (!shrinks) {
    unshrunk_sizes_.NoteFailure(size);
    return std::nullopt;
  }
  unshrunk_sizes_.NoteSuccess(size);

  if (stored_.size() < stored_size) stored_.resize(stored_size);
  CompressedHeader{size, dictionary->id, block->size()}.Write(stored_.data());
  std::fill(CopyBytes(*block, stored_.data() + CompressedHeader::kSize),
            stored_.data() + stored_size, '\0');
  return CompressedValue{{stored_.data(), stored_size}, std::move(dictionary->use)};
}

void SmallValueCompressor::Observe(Shrinkage shrinkage) {
  unreported_.Add(shrinkage);
  if (unreported_.before >= kBytesPerReport) learner_.Report(std::exchange(unreported_, {}));
}

}  // namespace larder

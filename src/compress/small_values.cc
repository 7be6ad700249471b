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
  if (LooksRandom(value)) {
    random_sizes_.NoteFailure(size);
    return false;
  }
  random_sizes_.NoteSuccess(size);
  if (learner_.wants_values()) learner_.Offer(value);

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

void SmallValueExpander::Stage(std::string_view stored, DictionaryTable& dictionaries,
                               size_t thread) {
  dictionary_ = {};
  if (stored.size() < CompressedHeader::kSize) return;
  const CompressedHeader header = CompressedHeader::Read(stored.data());
  const std::string_view block = stored.substr(CompressedHeader::kSize, header.block_size);
  if (!header.uses_dictionary() || block.size() != header.block_size) return;

  CopyBytes(block, decoder_.Stage(block.size()).data());
  original_size_ = header.original_size;
  dictionary_ = dictionaries.ForDecoding(header.dictionary, thread);
}

std::optional<std::string_view> SmallValueExpander::Expand() {
  const DecodingDictionary dictionary = std::exchange(dictionary_, {});
  if (dictionary.tables == nullptr) return std::nullopt;
  if (original_.size() < original_size_) original_.resize(original_size_);
  if (!decoder_.Decode(dictionary.tables, {original_.data(), original_size_})) return std::nullopt;
  return std::string_view(original_.data(), original_size_);
}

}  // namespace larder

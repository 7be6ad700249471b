#include "larder/compress/value_expander.h"

#include <utility>

#include "larder/base/copy_bytes.h"
#include "larder/compress/large_values.h"

namespace larder {

void ValueExpander::Stage(std::string_view stored) {
  dictionary_ = {};
  if (stored.size() < CompressedHeader::kSize) return;
  const CompressedHeader header = CompressedHeader::Read(stored.data());
  const std::string_view block = stored.substr(CompressedHeader::kSize, header.block_size);
  if (!header.uses_dictionary() || block.size() != header.block_size) return;

  CopyBytes(block, decoder_.Stage(block.size()).data());
  original_size_ = header.original_size;
  dictionary_ = dictionaries_.ForDecoding(header.dictionary, thread_);
}

std::optional<std::string_view> ValueExpander::ExpandStaged() {
  const DecodingDictionary dictionary = std::exchange(dictionary_, {});
  if (dictionary.tables == nullptr) return std::nullopt;
  if (original_.size() < original_size_) original_.resize(original_size_);
  if (!decoder_.Decode(dictionary.tables, {original_.data(), original_size_})) return std::nullopt;
  return std::string_view(original_.data(), original_size_);
}

bool ValueExpander::ExpandWhole(std::string_view stored, std::string& original) {
  if (stored.size() < CompressedHeader::kSize) return false;
  const CompressedHeader header = CompressedHeader::Read(stored.data());
  if (header.uses_dictionary()) {
    Stage(stored);
    const std::optional<std::string_view> expanded = ExpandStaged();
    original = expanded.value_or("");
    return expanded.has_value();
  }
  if (header.original_size > kLargestCompressedValue) return false;

  LargeValueExpander blocks(PartReader(stored), decoder_);
  original.clear();
  original.reserve(header.original_size);
  for (std::string block; blocks.missing() > 0; original += block) {
    if (!blocks.Next(block)) return false;
  }
  return true;
}

}  // namespace larder

#include "ctl/transfer/compression_estimate.h"

#include <optional>
#include <span>

#include "larder/compress/large_values.h"
#include "larder/compress/small_values.h"

namespace larder {
namespace {

// The formula of docs/memory.md.
size_t MemoryFor(size_t key_size, size_t value_size) {
  return (32 + key_size + value_size) * 105 / 100 + 16;
}

bool SuitsDictionary(std::string_view value) {
  return value.size() >= kSmallestCompressedValue && value.size() <= kLargestDictionaryValue &&
         !LooksRandom(value);
}

class Compressor {
 public:
  bool Adopt(std::string_view dictionary) { return dictionaries_.Adopt(dictionary); }

  // The size that is stored, unless the value is left as it is.
  std::optional<size_t> CompressedSize(std::string_view value) {
    const auto unpadded = [](size_t size) { return size; };
    if (SuitsDictionary(value)) {
      if (const auto stored = small_.Compress(value, unpadded)) return stored->bytes.size();
    } else if (value.size() > kLargestDictionaryValue) {
      const auto stored = CompressLargeValue(PartReader(value), encoder_, unpadded);
      if (stored) return stored->size();
    }
    return std::nullopt;
  }

 private:
  DictionaryTable dictionaries_;
  Alarm alarm_;
  DictionaryLearner learner_{dictionaries_, alarm_};
  SmallValueCompressor small_{dictionaries_, learner_, /*thread=*/0};
  BlockEncoder encoder_;
};

}  // namespace

Status CompressionEstimator::Begin(const SnapshotRecord& record) {
  keeps_value_ = !full() && record.value_size <= kLargestCompressedValue;
  if (full()) return {};
  items_.push_back({record.key.size(), record.value_size});
  size_ += record.value_size;
  return {};
}

Status CompressionEstimator::Append(std::string_view piece) {
  if (keeps_value_) items_.back().value += piece;
  return {};
}

CompressionEstimate CompressionEstimator::Estimate() const {
  ValueSample sample;
  size_t first_judged = 0;
  for (; first_judged < items_.size() / 2 && !sample.full(); ++first_judged) {
    if (SuitsDictionary(items_[first_judged].value)) sample.Add(items_[first_judged].value);
  }

  Compressor compressor;
  const std::optional<std::string> dictionary = sample.Train();
  if (!dictionary || !compressor.Adopt(*dictionary)) first_judged = 0;

  CompressionEstimate estimate;
  for (const SampledItem& item : std::span(items_).subspan(first_judged)) {
    const std::optional<size_t> compressed = compressor.CompressedSize(item.value);
    const size_t stored = compressed.value_or(item.value_size);
    ++estimate.items;
    estimate.compressed_items += compressed ? 1 : 0;
    estimate.values.Add({item.value_size, stored});
    estimate.memory.Add(
        {MemoryFor(item.key_size, item.value_size), MemoryFor(item.key_size, stored)});
  }
  return estimate;
}

}  // namespace larder

// Compresses and expands values of more than kLargestDictionaryValue bytes, a block at a time.

#ifndef LARDER_COMPRESS_LARGE_VALUES_H_
#define LARDER_COMPRESS_LARGE_VALUES_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "larder/compress/codec.h"
#include "larder/compress/small_values.h"

namespace larder {

// Reads bytes that lie in several places as one sequence. They must stay there meanwhile.
class PartReader {
 public:
  PartReader() = default;
  explicit PartReader(std::string_view whole) { Add(whole); }

  void Add(std::string_view part) {
    parts_.push_back(part);
    size_ += part.size();
  }

  // What is left to read.
  size_t size() const { return size_; }

  // False if there are too few bytes to fill `out`.
  [[nodiscard]] bool Read(std::span<char> out);

 private:
  std::vector<std::string_view> parts_;
  size_t next_ = 0;
  size_t size_ = 0;
};

// Fails if the value does not shrink enough, and gives up at once if its start does not.
std::optional<std::string> CompressLargeValue(PartReader value, BlockEncoder& encoder,
                                              PaddedSize padded_size);

class LargeValueExpander {
 public:
  // `stored` must have at least a header. The decoder may be used by others between calls.
  LargeValueExpander(PartReader stored, BlockDecoder& decoder);

  // How much of the original is still to come.
  size_t missing() const { return missing_; }

  // Replaces `block` with the next part of the original. False if the value is damaged.
  [[nodiscard]] bool Next(std::string& block);

 private:
  PartReader stored_;
  BlockDecoder& decoder_;
  size_t missing_ = 0;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_LARGE_VALUES_H_

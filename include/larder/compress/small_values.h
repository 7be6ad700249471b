// Compresses values of up to kLargestDictionaryValue bytes.

#ifndef LARDER_COMPRESS_SMALL_VALUES_H_
#define LARDER_COMPRESS_SMALL_VALUES_H_

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/compress/backoff.h"
#include "larder/compress/codec.h"
#include "larder/compress/dictionary_table.h"
#include "larder/compress/learner.h"

namespace larder {

// Gives the size to which a compressed value of some size is padded.
using PaddedSize = FunctionRef<size_t(size_t)>;

// It keeps its dictionary alive, so it must not end before it is stored and counted there.
struct CompressedValue {
  std::string_view bytes;  // Valid until its compressor is used again.
  ScopedUse dictionary;
};

// For one thread.
class SmallValueCompressor {
 public:
  SmallValueCompressor(DictionaryTable& dictionaries, DictionaryLearner& learner, size_t thread)
      : dictionaries_(dictionaries), learner_(learner), thread_(thread) {}

  // For a value that a client is storing. Shows it to the learner, and returns whether to compress
  // it. Once values of its size have kept failing, this mostly says no, at next to no cost.
  bool Consider(std::string_view value);

  // Fails if there is no dictionary, or the value does not shrink enough.
  std::optional<CompressedValue> Compress(std::string_view value, PaddedSize padded_size);

 private:
  void Observe(Shrinkage shrinkage);

  DictionaryTable& dictionaries_;
  DictionaryLearner& learner_;
  const size_t thread_;
  SizeBackoff random_sizes_;    // No dictionary could help with these.
  SizeBackoff unshrunk_sizes_;  // The current one does not.
  bool considered_ = false;     // The value being compressed is traffic, and not an old item.
  Shrinkage unreported_;
  BlockEncoder encoder_;
  std::vector<char> stored_;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_SMALL_VALUES_H_

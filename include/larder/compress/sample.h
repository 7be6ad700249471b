#ifndef LARDER_COMPRESS_SAMPLE_H_
#define LARDER_COMPRESS_SAMPLE_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/numbers.h"
#include "larder/compress/codec.h"

namespace larder {

// Sizes before and after compression.
struct Shrinkage {
  void Add(Shrinkage more) {
    before += more.before;
    after += more.after;
  }
  // The share of the bytes that remains.
  double remainder() const {
    return before == 0 ? 1 : static_cast<double>(after) / static_cast<double>(before);
  }

  size_t before = 0;
  size_t after = 0;
};

// Whether a value's bytes are as varied as those of compressed or encrypted data. It looks at 64.
bool LooksRandom(std::string_view value);

// Values to learn a dictionary from. Every eighth is held out of training, to judge it by.
class ValueSample {
 public:
  // More than this makes a dictionary little better.
  static constexpr size_t kFullSize = kMiB;
  static constexpr size_t kDictionarySize = 64 * kKiB;

  // The value must have a size for which dictionaries are used.
  void Add(std::string_view value);
  size_t size() const { return training_.bytes.size() + held_out_.bytes.size(); }
  bool full() const { return size() >= kFullSize; }

  // Takes about 20 ms and 2 MiB. Fails if there are too few values.
  std::optional<std::string> Train() const;

  // What a dictionary makes of the values that were held out.
  Shrinkage Judge(const ZSTD_CDict& dictionary) const;

 private:
  struct Values {
    std::string bytes;
    std::vector<size_t> sizes;
  };

  Values training_;
  Values held_out_;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_SAMPLE_H_

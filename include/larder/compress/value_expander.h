#ifndef LARDER_COMPRESS_VALUE_EXPANDER_H_
#define LARDER_COMPRESS_VALUE_EXPANDER_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/compress/codec.h"
#include "larder/compress/dictionary_table.h"

namespace larder {

// Expands compressed values, and trusts nothing in them. For one thread. A value's dictionary must
// be alive at the call that is given the value.
class ValueExpander {
 public:
  ValueExpander(DictionaryTable& dictionaries, size_t thread)
      : dictionaries_(dictionaries), thread_(thread) {}

  // A value that uses a dictionary, in two steps. The first copies it, and keeps its dictionary
  // alive. The second gives the original, which is valid until the next, unless it is damaged.
  void Stage(std::string_view stored);
  std::optional<std::string_view> ExpandStaged();

  // A value of any size, at one go. False if it is damaged.
  [[nodiscard]] bool ExpandWhole(std::string_view stored, std::string& original);

  // Others may use it, except between those two steps.
  BlockDecoder& decoder() { return decoder_; }

 private:
  DictionaryTable& dictionaries_;
  const size_t thread_;
  BlockDecoder decoder_;
  DecodingDictionary dictionary_;
  size_t original_size_ = 0;
  std::vector<char> original_;
};

}  // namespace larder

#endif  // LARDER_COMPRESS_VALUE_EXPANDER_H_

#ifndef LARDER_CACHE_ITEM_COUNTER_TEXT_H_
#define LARDER_CACHE_ITEM_COUNTER_TEXT_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/numbers.h"

namespace larder {

// The number that `incr` finds in a value: digits between optional white space. Whatever follows
// that is ignored, as memcached does.
inline std::optional<uint64_t> ParseCounter(std::string_view text) {
  const auto is_space = [](char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); };
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  const auto* const end = std::ranges::find_if(
      text, [](char byte) { return byte != '+' && (byte < '0' || byte > '9'); });
  if (end != text.end() && *end != '\0' && !is_space(*end)) return std::nullopt;
  return ParseInteger<uint64_t>({text.begin(), end});
}

}  // namespace larder

#endif  // LARDER_CACHE_ITEM_COUNTER_TEXT_H_

// Small operations on the text of options.

#ifndef LARDER_CONFIG_WORDS_H_
#define LARDER_CONFIG_WORDS_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/ascii.h"

namespace larder {

// Text gets pasted from web pages and word processors, which have their own spaces and quotes.
std::string WithPlainPunctuation(std::string line);

// The pieces between any of `separators`, trimmed, without the empty ones.
std::vector<std::string_view> SplitList(std::string_view text, std::string_view separators);

// How many characters must be added, removed, replaced or swapped to turn `a` into `b`.
size_t EditDistance(std::string_view a, std::string_view b);

// A user's text for a message: in quotes, printable, and cut short if it is long.
std::string QuotedForMessage(std::string_view text);

}  // namespace larder

#endif  // LARDER_CONFIG_WORDS_H_

// Splitting a line of a file into words.

#ifndef LARDER_CONFIG_SHELL_WORDS_H_
#define LARDER_CONFIG_SHELL_WORDS_H_

#include <string>
#include <string_view>
#include <vector>

#include "larder/base/result.h"

namespace larder {

enum class Comments : bool { kNone, kAllowed };

// Splits at blanks and removes quotes, as a shell does. A comment starts with '#' at the start of a
// word, or with ';' at the start of the line.
Result<std::vector<std::string>> SplitShellWords(std::string_view line, Comments comments);

}  // namespace larder

#endif  // LARDER_CONFIG_SHELL_WORDS_H_

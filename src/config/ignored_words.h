// Text on a command line that memcached passes over: words that belong to no flag, and whatever
// follows a number. larder passes over it too, unless it was plainly meant as a setting without
// which the server could be open to anybody.

#ifndef LARDER_CONFIG_IGNORED_WORDS_H_
#define LARDER_CONFIG_IGNORED_WORDS_H_

#include <string>
#include <string_view>
#include <vector>

#include "larder/base/function_ref.h"
#include "larder/base/result.h"

namespace larder {

// Fails if `word` is a flag but for its dash, which a word processor has replaced.
Status RefuseTypographicDash(std::string_view word);

// For text that is not read as flags. Fails if it holds a flag with a typographic dash, or a
// setting that keeps clients out.
Status RefuseLostSettings(std::string_view text);

// Adds a warning for each of the words that belong to no flag, or fails as above. It also fails on
// a configuration file, which is known by its name or by `is_config_file`.
Status JudgeStrayWords(const std::vector<std::string>& words,
                       FunctionRef<bool(const std::string&)> is_config_file,
                       std::vector<std::string>& warnings);

}  // namespace larder

#endif  // LARDER_CONFIG_IGNORED_WORDS_H_

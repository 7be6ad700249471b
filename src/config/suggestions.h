// What a user may have meant by a name that is no option's.

#ifndef LARDER_CONFIG_SUGGESTIONS_H_
#define LARDER_CONFIG_SUGGESTIONS_H_

#include <string_view>

#include "config/option_spec.h"

namespace larder {

// The option of which `name` is a misspelling, or the name in other software. Null if there is
// none: a wrong guess is worse than no guess.
const OptionSpec* MistakenOption(std::string_view name);

// Also sees through the prefix of a variable or a negation, and takes a part of a name, as "memory"
// is. Too eager for names that may be meant for another program.
const OptionSpec* SuggestOption(std::string_view name);

}  // namespace larder

#endif  // LARDER_CONFIG_SUGGESTIONS_H_

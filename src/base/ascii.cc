#include "larder/base/ascii.h"

#include <algorithm>

namespace larder {
namespace {

// Unlike tolower and toupper, this does not depend on the locale.
std::string WithAlphabet(std::string_view text, char old_a, char new_a) {
  std::string changed(text);
  for (char& c : changed) {
    if (c >= old_a && c <= old_a + ('z' - 'a')) c = static_cast<char>(c - old_a + new_a);
  }
  return changed;
}

}  // namespace

std::string_view TrimBlanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

std::string AsciiLowerCase(std::string_view text) { return WithAlphabet(text, 'A', 'a'); }
std::string AsciiUpperCase(std::string_view text) { return WithAlphabet(text, 'a', 'A'); }

}  // namespace larder

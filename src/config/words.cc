#include "config/words.h"

#include <fmt/format.h>

#include <algorithm>

#include "larder/base/escape.h"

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

std::vector<std::string_view> SplitList(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (size_t start = 0; start < text.size();) {
    const size_t end = std::min(text.find_first_of(separators, start), text.size());
    const std::string_view piece = TrimBlanks(text.substr(start, end - start));
    if (!piece.empty()) pieces.push_back(piece);
    start = end + 1;
  }
  return pieces;
}

size_t EditDistance(std::string_view a, std::string_view b) {
  // cost[i][j] is the distance between the first i characters of `a` and the first j of `b`.
  std::vector cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      const size_t replaced = cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      cost[i][j] = std::min({replaced, cost[i - 1][j] + 1, cost[i][j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

std::string QuotedForMessage(std::string_view text) {
  constexpr size_t kLongest = 80;
  return fmt::format("'{}{}'", Printable(text.substr(0, kLongest)),
                     text.size() > kLongest ? "..." : "");
}

}  // namespace larder

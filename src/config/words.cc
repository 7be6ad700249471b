#include "config/words.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "larder/base/escape.h"

namespace larder {

std::string WithPlainPunctuation(std::string line) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kLookalikes = {
      {{"\u00A0", " "}, {"\u200B", ""}, {"\u201C", "\""}, {"\u201D", "\""}}};
  for (const auto& [lookalike, plain] : kLookalikes) {
    for (size_t at = 0; (at = line.find(lookalike, at)) != std::string::npos;) {
      line.replace(at, lookalike.size(), plain);
    }
  }
  return line;
}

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

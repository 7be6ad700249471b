#include "config/shell_words.h"

#include <fmt/format.h>

#include <cstdint>
#include <utility>

#include "config/words.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// Removes one character from the front of text in double quotes, where \\, \" and \xNN are escapes.
char TakeEscapedCharacter(std::string_view& text) {
  if (text.starts_with("\\x") && text.size() >= 4) {
    if (const uint8_t byte = ParseInteger<uint8_t>(text.substr(2, 2), 16).value_or(0); byte != 0) {
      text.remove_prefix(4);
      return static_cast<char>(byte);
    }
  }
  if (text.starts_with("\\\\") || text.starts_with("\\\"")) text.remove_prefix(1);
  const char c = text.front();
  text.remove_prefix(1);
  return c;
}

// Removes a word from the front of `text`, and returns it without its quotes.
Result<std::string> TakeShellWord(std::string_view& text) {
  std::string word;
  char quote = '\0';
  while (!text.empty() && (quote != '\0' || kBlanks.find(text.front()) == std::string_view::npos)) {
    const char c = text.front();
    if (quote == '"' && c != '"') {
      word += TakeEscapedCharacter(text);
      continue;
    }
    text.remove_prefix(1);
    if (quote == '\0' && (c == '"' || c == '\'')) {
      quote = c;
    } else if (c == quote) {
      quote = '\0';
    } else {
      word += c;
    }
  }
  if (quote != '\0') return Error{fmt::format("the quote {} is not closed", quote)};
  return word;
}

}  // namespace

Result<std::vector<std::string>> SplitShellWords(std::string_view line, Comments comments) {
  std::vector<std::string> words;
  for (line = TrimBlanks(line); !line.empty(); line = TrimBlanks(line)) {
    const bool looks_like_comment =
        line.starts_with('#') || (words.empty() && line.starts_with(';'));
    if (looks_like_comment && comments == Comments::kAllowed) break;
    Result<std::string> word = TakeShellWord(line);
    LARDER_RETURN_IF_ERROR(word);
    words.push_back(std::move(*word));
  }
  return words;
}

}  // namespace larder

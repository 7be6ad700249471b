#ifndef LARDER_PROTOCOL_WORDS_H_
#define LARDER_PROTOCOL_WORDS_H_

#include <cstddef>
#include <string_view>
#include <vector>

namespace larder {

inline constexpr std::string_view kLineEnd = "\r\n";
inline constexpr std::string_view kUnknownCommandError = "ERROR";
inline constexpr std::string_view kBadFormatError = "CLIENT_ERROR bad command line format";
inline constexpr std::string_view kBadTimeError = "CLIENT_ERROR invalid exptime argument";
inline constexpr std::string_view kBadDataError = "CLIENT_ERROR bad data chunk";

// Takes the words of a line one by one. Only spaces separate them.
class Words {
 public:
  explicit Words(std::string_view line) : rest_(line) { SkipSpaces(); }

  bool done() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }

  // Empty at the end.
  std::string_view Next() {
    size_t size = 0;
    while (size < rest_.size() && rest_[size] != ' ') ++size;
    return Take(size);
  }

  // The same, but faster for a word that is likely to be long.
  std::string_view NextKey() { return Take(std::min(rest_.find(' '), rest_.size())); }

  std::vector<std::string_view> All() {
    std::vector<std::string_view> words;
    while (!done()) words.push_back(Next());
    return words;
  }

 private:
  std::string_view Take(size_t size) {
    const std::string_view word(rest_.data(), size);
    rest_.remove_prefix(size);
    SkipSpaces();
    return word;
  }
  void SkipSpaces() {
    while (!rest_.empty() && rest_.front() == ' ') rest_.remove_prefix(1);
  }

  std::string_view rest_;
};

}  // namespace larder

#endif  // LARDER_PROTOCOL_WORDS_H_

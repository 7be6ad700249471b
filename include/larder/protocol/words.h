#ifndef LARDER_PROTOCOL_WORDS_H_
#define LARDER_PROTOCOL_WORDS_H_

#include <algorithm>
#include <string_view>
#include <utility>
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
  explicit Words(std::string_view line) : end_(line.end()), next_(AfterSpaces(line.begin())) {}

  bool done() const { return next_ == end_; }
  std::string_view rest() const { return {next_, end_}; }

  // Empty at the end.
  std::string_view Next() {
    const char* stop = next_;
    while (stop != end_ && *stop != ' ') ++stop;
    return TakeUpTo(stop);
  }

  // The same, but faster for a word that is likely to be long.
  std::string_view NextKey() { return TakeUpTo(next_ + std::min(rest().find(' '), rest().size())); }

  std::vector<std::string_view> All() {
    std::vector<std::string_view> words;
    while (!done()) words.push_back(Next());
    return words;
  }

 private:
  std::string_view TakeUpTo(const char* stop) {
    return {std::exchange(next_, AfterSpaces(stop)), stop};
  }
  const char* AfterSpaces(const char* position) const {
    while (position != end_ && *position == ' ') ++position;
    return position;
  }

  const char* end_;
  const char* next_;
};

}  // namespace larder

#endif  // LARDER_PROTOCOL_WORDS_H_

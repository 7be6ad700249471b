#ifndef LARDER_PROTOCOL_WORDS_H_
#define LARDER_PROTOCOL_WORDS_H_

#include <concepts>
#include <cstring>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "larder/base/numbers.h"
#include "larder/base/short_bytes.h"

namespace larder {

inline constexpr std::string_view kLineEnd = "\r\n";
inline constexpr std::string_view kUnknownCommandError = "ERROR";
inline constexpr std::string_view kBadFormatError = "CLIENT_ERROR bad command line format";
inline constexpr std::string_view kBadTimeError = "CLIENT_ERROR invalid exptime argument";
inline constexpr std::string_view kBadDataError = "CLIENT_ERROR bad data chunk";

// Takes the words of a line one by one. Only spaces separate them.
class Words {
 public:
  explicit Words(std::string_view line) : next_(line.begin()), end_(line.end()) { SkipSpaces(); }

  bool done() const { return next_ == end_; }
  std::string_view rest() const { return {next_, end_}; }

  // Empty at the end.
  std::string_view Next() {
    const char* stop = next_;
    while (!EndsWord(stop)) ++stop;
    return TakeUpTo(stop);
  }

  // The same, but faster for a word that is likely to be long.
  std::string_view NextKey() { return TakeUpTo(FindNearby(next_, end_, ' ')); }

  // Like ParseInteger<T>(Next()), but it passes over plain digits only once. False if the word is
  // no T. An optional result would cost more than the reading, since GCC builds it in memory.
  template <std::integral T>
  bool NextInteger(T& value) {
    const LeadingDigits digits(rest());
    if (digits.SurelyFit<T>() && EndsWord(next_ + digits.count)) [[likely]] {
      TakeUpTo(next_ + digits.count);
      value = static_cast<T>(digits.value);
      return true;
    }
    const std::optional<T> number = ParseInteger<T>(Next());
    if (!number) return false;
    value = *number;
    return true;
  }

  // Takes the next word if it is this one.
  bool Take(std::string_view word) {
    if (rest().size() < word.size() || std::memcmp(next_, word.data(), word.size()) != 0 ||
        !EndsWord(next_ + word.size())) {
      return false;
    }
    TakeUpTo(next_ + word.size());
    return true;
  }

  std::vector<std::string_view> All() {
    std::vector<std::string_view> words;
    while (!done()) words.push_back(Next());
    return words;
  }

 private:
  bool EndsWord(const char* position) const { return position == end_ || *position == ' '; }

  // `stop` is the end of the next word.
  std::string_view TakeUpTo(const char* stop) {
    const std::string_view word(std::exchange(next_, stop), stop);
    if (!done()) {
      ++next_;
      SkipSpaces();
    }
    return word;
  }
  void SkipSpaces() {
    while (!done() && *next_ == ' ') ++next_;
  }

  const char* next_;
  const char* end_;
};

}  // namespace larder

#endif  // LARDER_PROTOCOL_WORDS_H_

#ifndef LARDER_PROTOCOL_WORDS_H_
#define LARDER_PROTOCOL_WORDS_H_

#include <concepts>
#include <cstring>
#include <iterator>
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

enum class FollowedBy : bool { kAnything, kItsLineEnd };

// Takes the words of a line one by one. Only spaces separate them.
template <FollowedBy kFollower>
class BasicWords {
 public:
  explicit BasicWords(std::string_view line) : next_(line.begin()), end_(line.end()) {
    SkipSpaces();
  }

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
    const LeadingDigits digits(next_, limit());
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
    words.reserve(kUsualWords);
    while (!done()) words.push_back(Next());
    return words;
  }

 private:
  static constexpr size_t kUsualWords = 4;

  // How far a search for the end of some digits or spaces may go.
  auto limit() const {
    if constexpr (kFollower == FollowedBy::kItsLineEnd) {
      return std::unreachable_sentinel;
    } else {
      return end_;
    }
  }
  bool IsSpace(const char* position) const { return position != limit() && *position == ' '; }
  bool EndsWord(const char* position) const { return IsSpace(position) || position == end_; }

  // `stop` is the end of the next word.
  std::string_view TakeUpTo(const char* stop) {
    const std::string_view word(std::exchange(next_, stop), stop);
    if (IsSpace(next_)) [[likely]] {
      ++next_;
      SkipSpaces();
    }
    return word;
  }
  void SkipSpaces() {
    while (IsSpace(next_)) [[unlikely]] {
        ++next_;
      }
  }

  const char* next_;
  const char* end_;
};

using Words = BasicWords<FollowedBy::kAnything>;
// For a line that still lies before its "\r" or "\n". That byte ends every search, so none has to
// watch for the end.
using LineWords = BasicWords<FollowedBy::kItsLineEnd>;

}  // namespace larder

#endif  // LARDER_PROTOCOL_WORDS_H_

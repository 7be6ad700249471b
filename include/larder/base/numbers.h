// Numbers to and from text. Text that is out of range is an error; it never wraps.

#ifndef LARDER_BASE_NUMBERS_H_
#define LARDER_BASE_NUMBERS_H_

#include <array>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string_view>

#include "larder/base/inlining.h"

namespace larder {

inline constexpr size_t kKiB = 1024;
inline constexpr size_t kMiB = 1024 * kKiB;
inline constexpr size_t kGiB = 1024 * kMiB;

// The longest decimal form of a 64-bit number, sign included.
inline constexpr size_t kMaxDecimalDigits = 20;

// The decimal digits that a text starts with, which is how requests mostly give their numbers.
struct LeadingDigits {
  // `end` may be std::unreachable_sentinel, if something else is known to follow the digits.
  LeadingDigits(const char* begin, auto end) {
    if (begin == end || DigitOf(*begin) > 9) return;
    value = DigitOf(*begin);
    for (count = 1; begin + count != end && DigitOf(begin[count]) <= 9; ++count) {
      value = value * 10 + DigitOf(begin[count]);
    }
  }

  // Above 9 for any other byte.
  static uint64_t DigitOf(char byte) { return static_cast<unsigned char>(byte) - uint64_t{'0'}; }

  // Whether there are any, and too few to overflow a T. If not, `value` means nothing.
  template <std::integral T>
  bool SurelyFit() const {
    return count > 0 && count <= std::numeric_limits<T>::digits10;
  }

  size_t count = 0;
  uint64_t value = 0;
};

namespace numbers_internal {

template <std::integral T>
OUT_OF_LINE std::optional<T> ParseAnyInteger(std::string_view text, int base) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  const char* const end = text.data() + text.size();
  T value = 0;
  const auto [stop, error] = std::from_chars(text.data(), end, value, base);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

template <std::integral T>
OUT_OF_LINE char* WriteAnyDecimal(char* out, T value) {
  return std::to_chars(out, out + kMaxDecimalDigits, value).ptr;
}

struct ShortDecimal {
  std::array<char, 3> digits;
  uint8_t size;
};

// The flags and sizes in replies are mostly among these.
inline constexpr auto kShortDecimals = [] {
  std::array<ShortDecimal, 1000> table{};
  for (size_t value = 0; value < table.size(); ++value) {
    ShortDecimal& entry = table[value];
    if (value >= 100) entry.digits[entry.size++] = static_cast<char>('0' + value / 100);
    if (value >= 10) entry.digits[entry.size++] = static_cast<char>('0' + value / 10 % 10);
    entry.digits[entry.size++] = static_cast<char>('0' + value % 10);
  }
  return table;
}();

}  // namespace numbers_internal

// Reads all of `text` as a T. A leading '+' is allowed, and '-' if T is signed.
template <std::integral T>
std::optional<T> ParseInteger(std::string_view text, int base = 10) {
  const LeadingDigits digits(text.begin(), text.end());
  if (base == 10 && digits.count == text.size() && digits.SurelyFit<T>()) {
    return static_cast<T>(digits.value);
  }
  return numbers_internal::ParseAnyInteger<T>(text, base);
}

// Reads all of `text` as a finite number.
std::optional<double> ParseReal(std::string_view text);

// Writes `value` at `out`, and returns the end. It may use all the room for kMaxDecimalDigits.
template <std::integral T>
char* WriteDecimal(char* out, T value) {
  using numbers_internal::kShortDecimals;
  const auto index = static_cast<uint64_t>(value);
  if (index >= kShortDecimals.size()) return numbers_internal::WriteAnyDecimal(out, value);
  std::memcpy(out, &kShortDecimals[index], sizeof kShortDecimals[index]);
  return out + kShortDecimals[index].size;
}

constexpr size_t RoundUp(size_t value, size_t unit) { return (value + unit - 1) / unit * unit; }
constexpr size_t RoundDown(size_t value, size_t unit) { return value / unit * unit; }

}  // namespace larder

#endif  // LARDER_BASE_NUMBERS_H_

// Numbers to and from text. Text that is out of range is an error; it never wraps.

#ifndef LARDER_BASE_NUMBERS_H_
#define LARDER_BASE_NUMBERS_H_

#include <charconv>
#include <concepts>
#include <cstddef>
#include <cstdint>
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

namespace numbers_internal {

// What requests mostly hold: decimal digits, too few to overflow.
template <std::integral T>
bool ReadFewDigits(std::string_view text, T& value) {
  if (text.empty() || text.size() > std::numeric_limits<T>::digits10) return false;
  for (const char digit : text) {
    if (digit < '0' || digit > '9') return false;
    value = static_cast<T>(value * 10 + static_cast<T>(digit - '0'));
  }
  return true;
}

template <std::integral T>
OUT_OF_LINE bool ReadAnyInteger(std::string_view text, int base, T& value) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value, base);
  return error == std::errc() && stop == end;
}

}  // namespace numbers_internal

// Reads all of `text` as a T. A leading '+' is allowed, and '-' if T is signed.
template <std::integral T>
std::optional<T> ParseInteger(std::string_view text, int base = 10) {
  T value = 0;
  const bool read = (base == 10 && numbers_internal::ReadFewDigits(text, value)) ||
                    numbers_internal::ReadAnyInteger(text, base, value);
  return read ? std::optional(value) : std::nullopt;
}

// Reads all of `text` as a finite number.
std::optional<double> ParseReal(std::string_view text);

// Writes `value` at `out`, which has room for kMaxDecimalDigits, and returns the end.
template <std::integral T>
char* WriteDecimal(char* out, T value) {
  return std::to_chars(out, out + kMaxDecimalDigits, value).ptr;
}

constexpr size_t RoundUp(size_t value, size_t unit) { return (value + unit - 1) / unit * unit; }
constexpr size_t RoundDown(size_t value, size_t unit) { return value / unit * unit; }

}  // namespace larder

#endif  // LARDER_BASE_NUMBERS_H_

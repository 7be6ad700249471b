#include "larder/base/readable.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdint>

namespace larder {
namespace {

struct CodePointRange {
  char32_t first;
  char32_t last;
};

constexpr CodePointRange kNotText[] = {
    {0x00, 0x1F},          // Controls.
    {0x7F, 0xA0},          // More controls, and the no-break space.
    {0xAD, 0xAD},          // The soft hyphen.
    {0x061C, 0x061C},      // A mark of direction.
    {0x180E, 0x180E},      // A separator without width.
    {0x2000, 0x200F},      // Spaces, joiners and marks of direction.
    {0x2028, 0x202F},      // Line ends, and overrides of direction.
    {0x205F, 0x206F},      // Invisible operators, and isolates of direction.
    {0xD800, 0xDFFF},      // Surrogates, which UTF-8 forbids.
    {0xFEFF, 0xFEFF},      // The byte order mark.
    {0xFFF0, 0xFFFF},      // Annotations, and the replacement character.
    {0xE0000, 0x1FFFFF}};  // Tags, private use, and what lies beyond Unicode.

// The size of the character of text at the front of `bytes`, or 0 if there is none.
size_t TextCharacterSize(std::string_view bytes) {
  constexpr std::array<char32_t, 5> kLowestOfSize = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<uint8_t>(bytes.front());
  const auto ones = static_cast<size_t>(std::countl_one(lead));
  const size_t size = std::max<size_t>(ones, 1);
  if (ones == 1 || size >= kLowestOfSize.size() || size > bytes.size()) return 0;

  char32_t code_point = lead & (0x7F >> ones);
  for (const char byte : bytes.substr(1, size - 1)) {
    if ((byte & 0xC0) != 0x80) return 0;
    code_point = code_point << 6 | (byte & 0x3F);
  }
  const bool is_overlong = code_point < kLowestOfSize[size];
  const bool is_excluded = std::ranges::any_of(kNotText, [&](const CodePointRange& range) {
    return range.first <= code_point && code_point <= range.last;
  });
  return is_overlong || is_excluded ? 0 : size;
}

bool IsText(std::string_view bytes) {
  while (!bytes.empty()) {
    const size_t size = TextCharacterSize(bytes);
    if (size == 0) return false;
    bytes.remove_prefix(size);
  }
  return true;
}

std::optional<char> ParseHexByte(std::string_view digits) {
  uint8_t byte = 0;
  const char* const end = std::from_chars(digits.begin(), digits.end(), byte, 16).ptr;
  if (end - digits.begin() != 2) return std::nullopt;
  return static_cast<char>(byte);
}

}  // namespace

std::string Readable(std::string_view bytes) {
  return IsText(bytes) ? std::string(bytes) : EscapeNonText(bytes);
}

std::string EscapeNonText(std::string_view bytes) {
  std::string escaped;
  while (!bytes.empty()) {
    const size_t size = TextCharacterSize(bytes);
    if (size == 0) {
      escaped += fmt::format("\\x{:02x}", static_cast<uint8_t>(bytes.front()));
    } else if (bytes.front() == '\\') {
      escaped += "\\\\";
    } else {
      escaped += bytes.substr(0, size);
    }
    bytes.remove_prefix(std::max<size_t>(size, 1));
  }
  return escaped;
}

std::optional<std::string> Unescape(std::string_view escaped) {
  std::string bytes;
  while (!escaped.empty()) {
    if (escaped.starts_with("\\x")) {
      const std::optional<char> byte = ParseHexByte(escaped.substr(2, 2));
      if (!byte) return std::nullopt;
      bytes += *byte;
      escaped.remove_prefix(4);
    } else if (escaped.starts_with("\\\\")) {
      bytes += '\\';
      escaped.remove_prefix(2);
    } else if (escaped.starts_with('\\')) {
      return std::nullopt;
    } else {
      bytes += escaped.front();
      escaped.remove_prefix(1);
    }
  }
  return bytes;
}

}  // namespace larder

#include "larder/base/text_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <optional>

#include "larder/base/escape.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

// Without a mark, UTF-16 shows by its first character, which in our files is ASCII.
std::optional<std::endian> DetectUtf16(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return std::endian::little;
  if (bytes.starts_with("\xFE\xFF")) return std::endian::big;
  if (bytes.size() < 2 || (bytes[0] == '\0') == (bytes[1] == '\0')) return std::nullopt;
  return bytes[1] == '\0' ? std::endian::little : std::endian::big;
}

// Removes one character from the front of `bytes`. Fails on half a unit or half a surrogate pair.
std::optional<char32_t> TakeUtf16(std::string_view& bytes, std::endian order) {
  const auto take_unit = [&]() -> std::optional<char32_t> {
    if (bytes.size() < 2) return std::nullopt;
    const char32_t first = static_cast<uint8_t>(bytes[0]);
    const char32_t second = static_cast<uint8_t>(bytes[1]);
    bytes.remove_prefix(2);
    return order == std::endian::big ? first << 8 | second : second << 8 | first;
  };
  const std::optional<char32_t> high = take_unit();
  if (!high || (*high & 0xF800) != 0xD800) return high;
  const std::optional<char32_t> low = take_unit();
  if (*high >= 0xDC00 || !low || (*low & 0xFC00) != 0xDC00) return std::nullopt;
  return 0x10000 + ((*high & 0x3FF) << 10 | (*low & 0x3FF));
}

void AppendUtf8(char32_t character, std::string& out) {
  constexpr std::array<char32_t, 4> kLeadBits = {0x00, 0xC0, 0xE0, 0xF0};
  size_t more = 0;
  for (const char32_t limit : {0x80, 0x800, 0x10000}) more += character >= limit ? 1 : 0;
  out += static_cast<char>(kLeadBits[more] | character >> (6 * more));
  while (more-- > 0) out += static_cast<char>(0x80 | (character >> (6 * more) & 0x3F));
}

std::vector<std::string> SplitAtLineEnds(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    if (text.starts_with('\r')) text.remove_prefix(1);
    if (text.starts_with('\n')) text.remove_prefix(1);
    // Joining two files leaves a mark at the start of a later line.
    while (line.starts_with(kUtf8Mark)) line.remove_prefix(kUtf8Mark.size());
    lines.emplace_back(line);
  }
  return lines;
}

// An error at the character that follows `text_before`.
Error DecodingError(std::string_view text_before, std::string_view cause) {
  const size_t line = SplitAtLineEnds(std::string(text_before) + '?').size();
  return {fmt::format("line {}: {}; save the file as UTF-8 text", line, cause)};
}

}  // namespace

Result<std::string> ReadWholeFile(const std::string& path, size_t max_bytes) {
  const std::string failure = "cannot read " + Printable(path);
  const UniqueFd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return ErrnoError(failure);
  std::string bytes;
  std::array<char, 4096> block{};
  while (bytes.size() <= max_bytes) {
    const ssize_t count = read(file.get(), block.data(), block.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) return ErrnoError(failure);
    if (count > 0) bytes.append(block.data(), static_cast<size_t>(count));
  }
  return Error{fmt::format("{}: it is larger than {} bytes", failure, max_bytes)};
}

Result<std::vector<std::string>> DecodeTextLines(std::string_view bytes) {
  std::string converted;
  if (const std::optional<std::endian> order = DetectUtf16(bytes)) {
    while (!bytes.empty()) {
      const std::optional<char32_t> character = TakeUtf16(bytes, *order);
      if (!character) return DecodingError(converted, "broken UTF-16");
      AppendUtf8(*character, converted);
    }
    bytes = converted;
  }
  if (const size_t nul = bytes.find('\0'); nul != std::string_view::npos) {
    return DecodingError(bytes.substr(0, nul), "a NUL byte");
  }
  return SplitAtLineEnds(bytes);
}

}  // namespace larder

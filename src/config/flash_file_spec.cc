#include "larder/config/flash_file_spec.h"

#include <algorithm>
#include <array>

#include "config/words.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// In the order of their numbers.
constexpr std::array<std::string_view, 6> kBucketNames = {"default", "compact",     "chunked",
                                                          "lowttl",  "coldcompact", "old"};

// A number and one letter. As in memcached, a fraction is dropped.
std::optional<uint64_t> ParseFlashSize(std::string_view text) {
  constexpr std::string_view kUnits = "mgtp";
  if (text.empty()) return std::nullopt;
  const size_t unit = kUnits.find(AsciiLowerCase(text).back());
  text.remove_suffix(1);
  const std::optional<uint64_t> count = ParseInteger<uint64_t>(text.substr(0, text.find('.')));
  if (unit == std::string_view::npos || !count || !ParseReal(text)) return std::nullopt;
  const size_t shift = 20 + 10 * unit;
  if (*count > UINT64_MAX >> shift) return std::nullopt;
  return *count << shift;
}

std::optional<FlashFileSpec> ParseFlashFile(std::string_view text) {
  const std::vector<std::string_view> fields = SplitList(text, ":");
  if (fields.size() < 2 || fields.size() > 3) return std::nullopt;
  const std::optional<uint64_t> size = ParseFlashSize(fields[1]);
  const auto* const bucket =
      fields.size() == 3 ? std::ranges::find(kBucketNames, fields[2]) : kBucketNames.begin();
  if (!size || bucket == kBucketNames.end()) return std::nullopt;
  return FlashFileSpec{std::string(fields[0]), *size,
                       static_cast<int>(bucket - kBucketNames.begin())};
}

}  // namespace

std::optional<std::vector<FlashFileSpec>> ParseFlashFiles(std::string_view list) {
  std::vector<FlashFileSpec> files;
  for (const std::string_view entry : SplitList(list, ",")) {
    const std::optional<FlashFileSpec> file = ParseFlashFile(entry);
    if (!file) return std::nullopt;
    files.push_back(*file);
  }
  if (files.empty()) return std::nullopt;
  return files;
}

}  // namespace larder

#include "larder/compress/large_values.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "larder/base/copy_bytes.h"
#include "larder/compress/format.h"

namespace larder {
namespace {

constexpr size_t kNotCompressed = 0;

// How much of a value's start is tried first, so that giving up costs little.
constexpr size_t kProbeSize = 4 * kKiB;

void AppendBlock(size_t length, std::string_view block, std::string& stored) {
  stored.push_back(static_cast<char>(length));
  stored.push_back(static_cast<char>(length >> 8));
  stored.append(block);
}

bool StartShrinks(PartReader value, BlockEncoder& encoder) {
  std::array<char, kProbeSize> start{};
  if (!value.Read(start) || LooksRandom({start.data(), kProbeSize})) return false;
  const std::optional<std::string_view> block = encoder.Encode({start.data(), kProbeSize}, nullptr);
  return block && ShrinksEnough(kProbeSize, block->size());
}

}  // namespace

bool PartReader::Read(std::span<char> out) {
  if (out.size() > size_) return false;
  size_ -= out.size();
  while (!out.empty()) {
    std::string_view& part = parts_[next_];
    const size_t count = std::min(out.size(), part.size());
    CopyBytes(part.substr(0, count), out.data());
    out = out.subspan(count);
    part.remove_prefix(count);
    if (part.empty()) ++next_;
  }
  return true;
}

std::optional<std::string> CompressLargeValue(PartReader value, BlockEncoder& encoder,
                                              PaddedSize padded_size) {
  const size_t size = value.size();
  if (!StartShrinks(value, encoder)) return std::nullopt;

  std::string stored(CompressedHeader::kSize, '\0');
  stored.reserve(size);
  CompressedHeader{size}.Write(stored.data());
  std::string original;
  while (value.size() > 0) {
    original.resize(std::min(value.size(), kCompressionBlockSize));
    if (!value.Read(original)) return std::nullopt;
    const std::optional<std::string_view> block = encoder.Encode(original, nullptr);
    AppendBlock(block ? block->size() : kNotCompressed, block.value_or(original), stored);
    if (!ShrinksEnough(size, stored.size())) return std::nullopt;
  }
  stored.resize(padded_size(stored.size()));
  if (!ShrinksEnough(size, stored.size())) return std::nullopt;
  return stored;
}

LargeValueExpander::LargeValueExpander(PartReader stored, BlockDecoder& decoder)
    : stored_(std::move(stored)), decoder_(decoder) {
  std::array<char, CompressedHeader::kSize> header{};
  if (stored_.Read(header)) missing_ = CompressedHeader::Read(header.data()).original_size;
}

bool LargeValueExpander::Next(std::string& block) {
  block.resize(std::min(missing_, kCompressionBlockSize));
  missing_ -= block.size();
  std::array<char, 2> bytes{};
  if (!stored_.Read(bytes)) return false;
  const size_t length = static_cast<uint8_t>(bytes[0]) | size_t{static_cast<uint8_t>(bytes[1])}
                                                             << 8;
  if (length == kNotCompressed) return stored_.Read(block);
  return stored_.Read(decoder_.Stage(length)) && decoder_.Decode(nullptr, block);
}

}  // namespace larder

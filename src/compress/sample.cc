#include "larder/compress/sample.h"

// The stable call tries five sizes of segment, for ten times the time and no better dictionary.
// The one used here has been unchanged since libzstd 1.4.1.
#define ZDICT_STATIC_LINKING_ONLY  // NOLINT(readability-identifier-naming)
#include <zdict.h>

#include <algorithm>
#include <array>
#include <cstdint>

#include "larder/compress/format.h"

namespace larder {
namespace {

constexpr size_t kValuesPerHeldOut = 8;

// A dictionary that is much of its sample holds what never comes again.
constexpr size_t kSampleBytesPerDictionaryByte = 4;

// The dictionary is made of segments of 1 KiB, chosen by how common their runs of 8 bytes are.
// Those are counted in a table of 2^18 entries.
constexpr ZDICT_fastCover_params_t kTraining = {
    .k = 1024, .d = 8, .f = 18, .zParams = {.compressionLevel = kCompressionLevel}};

}  // namespace

// Of 64 random bytes about 57 differ. In text about 25 do, and in base 64 about 40.
bool LooksRandom(std::string_view value) {
  const size_t looks = std::min<size_t>(value.size(), 64);
  const size_t stride = std::max<size_t>(value.size() / 64, 1);
  std::array<bool, 256> seen{};
  size_t repeats = 0;
  for (size_t i = 0; i < looks; ++i) {
    bool& was_seen = seen[static_cast<uint8_t>(value[i * stride])];
    repeats += was_seen ? 1 : 0;
    was_seen = true;
  }
  return repeats * 256 < looks * looks;
}

void ValueSample::Add(std::string_view value) {
  const size_t number = training_.sizes.size() + held_out_.sizes.size() + 1;
  Values& values = number % kValuesPerHeldOut == 0 ? held_out_ : training_;
  values.bytes.append(value);
  values.sizes.push_back(value.size());
}

std::optional<std::string> ValueSample::Train() const {
  std::string dictionary(std::min(kDictionarySize, size() / kSampleBytesPerDictionaryByte), '\0');
  const size_t length = ZDICT_trainFromBuffer_fastCover(
      dictionary.data(), dictionary.size(), training_.bytes.data(), training_.sizes.data(),
      static_cast<unsigned>(training_.sizes.size()), kTraining);
  if (ZDICT_isError(length) != 0) return std::nullopt;
  dictionary.resize(length);
  return dictionary;
}

Shrinkage ValueSample::Judge(const ZSTD_CDict& dictionary) const {
  BlockEncoder encoder;
  Shrinkage shrinkage;
  std::string_view rest = held_out_.bytes;
  for (const size_t size : held_out_.sizes) {
    const std::optional<std::string_view> block = encoder.Encode(rest.substr(0, size), &dictionary);
    const size_t stored = block ? CompressedHeader::kSize + block->size() : size;
    shrinkage.Add({size, ShrinksEnough(size, stored) ? stored : size});
    rest.remove_prefix(size);
  }
  return shrinkage;
}

}  // namespace larder

#include "larder/compress/codec.h"

#include <array>
#include <cstdint>
#include <new>
#include <utility>

namespace larder {
namespace {

// The layout of a frame: RFC 8878, section 3.1.1.
constexpr size_t kMagicSize = 4;
constexpr size_t kBlockHeaderSize = 3;
constexpr uint32_t kLastCompressedBlock = 0b101;
constexpr uint32_t kSingleSegment = 0x20;
constexpr uint32_t kFourByteContentSize = 0x80;
constexpr size_t kRebuiltHeadersSize = kMagicSize + 1 + 4 + kBlockHeaderSize;

size_t FrameHeaderSize(uint8_t descriptor) {
  constexpr std::array<size_t, 4> kDictionaryIdSizes = {0, 1, 2, 4};
  constexpr std::array<size_t, 4> kContentSizeSizes = {0, 2, 4, 8};
  const size_t content_size_size = kContentSizeSizes[descriptor >> 6];
  // Either the window's size, or a content size of one byte.
  const bool has_extra_byte = (descriptor & kSingleSegment) == 0 || content_size_size == 0;
  return kMagicSize + 1 + kDictionaryIdSizes[descriptor & 3] + content_size_size +
         (has_extra_byte ? 1 : 0);
}

// Fails unless the frame consists of one compressed block.
std::optional<std::string_view> OnlyBlockOf(std::string_view frame) {
  frame.remove_prefix(FrameHeaderSize(static_cast<uint8_t>(frame[kMagicSize])));
  size_t header = 0;
  for (size_t i = 0; i < kBlockHeaderSize; ++i) {
    header |= size_t{static_cast<uint8_t>(frame[i])} << (8 * i);
  }
  frame.remove_prefix(kBlockHeaderSize);
  if (header != (frame.size() << 3 | kLastCompressedBlock)) return std::nullopt;
  return frame;
}

char* WriteLittleEndian(char* out, size_t value, size_t bytes) {
  for (size_t i = 0; i < bytes; ++i) *out++ = static_cast<char>(value >> (8 * i));
  return out;
}

// Zstandard decodes the first frame after a change of dictionary by other code, which does not
// refuse the same damaged blocks. So that a block is always sound or never, that frame is an empty
// one.
void Introduce(ZSTD_DCtx& context, const ZSTD_DDict* dictionary) {
  constexpr uint32_t kLastRawBlock = 0b001;
  std::array<char, kMagicSize + 1 + 1 + kBlockHeaderSize> frame{};
  char* end = WriteLittleEndian(frame.data(), ZSTD_MAGICNUMBER, kMagicSize);
  end = WriteLittleEndian(end, kSingleSegment, 1);
  end = WriteLittleEndian(end, /*content size*/ 0, 1);
  WriteLittleEndian(end, kLastRawBlock, kBlockHeaderSize);
  ZSTD_decompress_usingDDict(&context, nullptr, 0, frame.data(), frame.size(), dictionary);
}

template <typename T>
T* OrThrow(T* allocated) {
  if (allocated == nullptr) throw std::bad_alloc();
  return allocated;
}

}  // namespace

EncodingTables MakeEncodingTables(std::string_view dictionary) {
  return EncodingTables(ZSTD_createCDict(dictionary.data(), dictionary.size(), kCompressionLevel));
}

DecodingTables MakeDecodingTables(std::string_view dictionary) {
  return DecodingTables(ZSTD_createDDict(dictionary.data(), dictionary.size()));
}

std::optional<std::string_view> BlockEncoder::Encode(std::string_view bytes,
                                                     const ZSTD_CDict* dictionary) {
  if (!context_) context_.reset(OrThrow(ZSTD_createCCtx()));
  const size_t room = ZSTD_COMPRESSBOUND(bytes.size());
  if (frame_.size() < room) frame_.resize(room);

  const size_t size = dictionary != nullptr
                          ? ZSTD_compress_usingCDict(context_.get(), frame_.data(), room,
                                                     bytes.data(), bytes.size(), dictionary)
                          : ZSTD_compressCCtx(context_.get(), frame_.data(), room, bytes.data(),
                                              bytes.size(), kCompressionLevel);
  if (ZSTD_isError(size) != 0) return std::nullopt;
  const std::optional<std::string_view> block = OnlyBlockOf({frame_.data(), size});
  return block && block->size() < bytes.size() ? block : std::nullopt;
}

std::span<char> BlockDecoder::Stage(size_t block_size) {
  block_size_ = block_size;
  const size_t frame_size = kRebuiltHeadersSize + block_size;
  if (frame_.size() < frame_size) frame_.resize(frame_size);
  return {frame_.data() + kRebuiltHeadersSize, block_size};
}

bool BlockDecoder::Decode(const ZSTD_DDict* dictionary, std::span<char> out) {
  if (!context_) context_.reset(OrThrow(ZSTD_createDCtx()));
  if (std::exchange(last_dictionary_, dictionary) != dictionary) Introduce(*context_, dictionary);
  char* end = WriteLittleEndian(frame_.data(), ZSTD_MAGICNUMBER, kMagicSize);
  end = WriteLittleEndian(end, kSingleSegment | kFourByteContentSize, 1);
  end = WriteLittleEndian(end, out.size(), 4);
  WriteLittleEndian(end, block_size_ << 3 | kLastCompressedBlock, kBlockHeaderSize);
  return ZSTD_decompress_usingDDict(context_.get(), out.data(), out.size(), frame_.data(),
                                    kRebuiltHeadersSize + block_size_, dictionary) == out.size();
}

}  // namespace larder

// Zstandard, one block at a time. A frame's headers would add a seventh to a typical small value,
// and say nothing that its owner does not know. So they are cut off, and made anew to expand it.

#ifndef LARDER_COMPRESS_CODEC_H_
#define LARDER_COMPRESS_CODEC_H_

#include <zstd.h>

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "larder/base/c_ptr.h"

namespace larder {

// Level 3 fits 6% more items, but its tables crowd a processor's cache: a store takes a third
// longer.
inline constexpr int kCompressionLevel = 1;

// A dictionary, digested for one direction. Any number of threads may use one at once.
using EncodingTables = CPtr<ZSTD_CDict, ZSTD_freeCDict>;
using DecodingTables = CPtr<ZSTD_DDict, ZSTD_freeDDict>;

// Each returns null if `dictionary` is damaged.
EncodingTables MakeEncodingTables(std::string_view dictionary);
DecodingTables MakeDecodingTables(std::string_view dictionary);

// For one thread. It takes memory when it is first used.
class BlockEncoder {
 public:
  // Compresses up to kCompressionBlockSize bytes, with a dictionary unless that is null. The block
  // is shorter than `bytes`, or else there is none. It is valid until the next call.
  std::optional<std::string_view> Encode(std::string_view bytes, const ZSTD_CDict* dictionary);

 private:
  CPtr<ZSTD_CCtx, ZSTD_freeCCtx> context_;
  std::vector<char> frame_;
};

// Likewise. It works in two steps, so that a block can be copied under a lock and expanded outside.
class BlockDecoder {
 public:
  // Returns the place to which the caller must copy the next block.
  std::span<char> Stage(size_t block_size);

  // False unless the staged block is sound, and fills `out` exactly.
  [[nodiscard]] bool Decode(const ZSTD_DDict* dictionary, std::span<char> out);

 private:
  CPtr<ZSTD_DCtx, ZSTD_freeDCtx> context_;
  std::vector<char> frame_;
  size_t block_size_ = 0;
  const ZSTD_DDict* last_dictionary_ = nullptr;  // Only to compare with.
};

}  // namespace larder

#endif  // LARDER_COMPRESS_CODEC_H_

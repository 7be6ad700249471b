#ifndef LARDER_CACHE_COMPRESSION_VALUE_CODER_H_
#define LARDER_CACHE_COMPRESSION_VALUE_CODER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cache/compression/compression_state.h"
#include "cache/compression/held_value.h"
#include "cache/core/slabs.h"
#include "cache/core/thread_context.h"
#include "larder/base/output_queue.h"
#include "larder/compress/large_values.h"
#include "larder/compress/small_values.h"
#include "larder/compress/value_expander.h"

namespace larder {

// Compresses and expands the values of items, and counts it. For one thread. It takes no memory
// until it is used. A `shape` is that of the item with its original value.
class ValueCoder {
 public:
  ValueCoder(ThreadContext& thread, const Slabs& slabs, CompressionState& state)
      : thread_(thread),
        slabs_(slabs),
        state_(state),
        compressor_(state.dictionaries, state.learner, thread.number()),
        expander_(state.dictionaries, thread.number()) {}

  // Each fails if the value is to stay as it is. A new one is traffic to learn from.
  std::optional<CompressedValue> CompressNew(const ItemShape& shape, std::string_view value);
  std::optional<CompressedValue> CompressSmall(const ItemShape& shape, std::string_view value);
  std::optional<std::string> CompressLarge(const ItemShape& shape, PartReader value);

  // Tells the compression thread of a value that was stored as it is, if that is work for it.
  void NoteStored(uint64_t hash, size_t value_size, bool joined);

  // A value that uses a dictionary is staged under its key's lock, and expanded outside. The
  // original is valid until the next is expanded.
  void Stage(const ItemView& item);
  std::string_view ExpandStaged();

  // Expands a value that uses no dictionary as it is sent. Call it under the key's lock.
  std::unique_ptr<OutputQueue::Generator> Stream(const ItemView& item);
  // The same for bytes that the caller keeps in place.
  std::unique_ptr<OutputQueue::Generator> Stream(std::string_view stored);

  // Expands a value of any size at one go. The caller must keep its dictionary alive.
  std::string ExpandWhole(const HeldValue& stored);
  // Whether bytes from a file are a compressed value that can be expanded.
  bool IsSound(std::string_view stored);
  bool HasDictionaryFor(CompressedHeader header) const {
    return !header.uses_dictionary() || state_.dictionaries.Has(header.dictionary);
  }

 private:
  class Streamer;

  // Rounds a compressed size up to what its item's chunks hold.
  size_t PaddedSize(ItemShape shape, size_t value_size) const;

  ThreadContext& thread_;
  const Slabs& slabs_;
  CompressionState& state_;
  SmallValueCompressor compressor_;
  ValueExpander expander_;
  BlockEncoder large_encoder_;
  bool lacked_dictionary_ = false;
  uint32_t compressions_ = 0;
  uint32_t expansions_ = 0;
};

}  // namespace larder

#endif  // LARDER_CACHE_COMPRESSION_VALUE_CODER_H_

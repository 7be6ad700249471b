// What compression adds to the operations that write a value.

#include <optional>

#include "cache/engine/thread_engine.h"
#include "larder/base/inlining.h"
#include "larder/cache/accessor.h"

namespace larder {
namespace {

ValueSource AsCompressed(std::string_view bytes) {
  ValueSource value(bytes);
  value.compressed = true;
  return value;
}

std::optional<CompressedValue> CompressIfSmall(ValueCoder& coder, const HashedKey& key,
                                               uint32_t flags, const ValueSource& value) {
  return coder.CompressNew({key.text.size(), flags != 0, value.size()}, value.bytes);
}

}  // namespace

OUT_OF_LINE WriteResult Accessor::CompressAndStore(const HashedKey& key,
                                                   const StoreOptions& options, ValueSource value) {
  ValueCoder& coder = engine_->coder;
  const bool joins = JoinsValues(options.mode);
  if (!joins) {
    if (const auto compressed = CompressIfSmall(coder, key, options.flags, value)) {
      WriteResult result = StoreAsIs(key, options, AsCompressed(compressed->bytes));
      // Also for an item that had expired, and so was never made.
      if (result.status == WriteStatus::kDone)
        result.value_size = static_cast<uint32_t>(value.size());
      return result;
    }
  }
  const WriteResult result = StoreAsIs(key, options, value);
  if (result.status == WriteStatus::kDone) coder.NoteStored(key.hash, result.value_size, joins);
  return result;
}

WriteStatus Accessor::Restore(const HashedKey& key, const ItemAttributes& attributes,
                              ValueSource value) {
  ValueCoder& coder = engine_->coder;
  if (attributes.compressed && !coder.IsSound(value.bytes)) return WriteStatus::kNotFound;
  const size_t size = attributes.compressed
                          ? CompressedHeader::Read(value.bytes.data()).original_size
                          : value.size();
  if (!Fits(key.text.size(), attributes.flags, size)) return WriteStatus::kTooLarge;
  if (attributes.compressed) return RestoreAsIs(key, attributes, AsCompressed(value.bytes));
  if (!engine_->config.compresses) return RestoreAsIs(key, attributes, value);

  if (const auto compressed = CompressIfSmall(coder, key, attributes.flags, value)) {
    return RestoreAsIs(key, attributes, AsCompressed(compressed->bytes));
  }
  const WriteStatus status = RestoreAsIs(key, attributes, value);
  coder.NoteStored(key.hash, size, /*joined=*/false);
  return status;
}

}  // namespace larder

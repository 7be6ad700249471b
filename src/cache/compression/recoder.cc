#include "cache/compression/recoder.h"

#include <string>

#include "cache/core/locked_chain.h"
#include "cache/item/value_filler.h"
#include "larder/base/inlining.h"

namespace larder {

Recoder::Source::Source(const ItemView& item, DictionaryTable& dictionaries, size_t thread)
    : stored(item),
      shape{item.key.size(), item.flags != 0, item.value_size},
      flags(item.flags),
      compressed(item.compressed) {
  if (!compressed) return;
  const CompressedHeader header = item.item->compressed_header();
  if (header.uses_dictionary()) dictionary = dictionaries.ForDecoding(header.dictionary, thread);
}

void Recoder::Compress(const HashedKey& key) {
  std::optional<Source> source;
  Hold(key, source);
  if (!source || source->shape.value_size > kLargestCompressedValue) return;

  if (source->shape.value_size > kLargestDictionaryValue) {
    if (source->compressed) return;
    const std::optional<std::string> bytes =
        coder_.CompressLarge(source->shape, source->stored.Reader());
    if (bytes) SwapIn(key, *source, *bytes, /*compressed=*/true);
    return;
  }

  const std::string original = OriginalOf(*source);
  if (const std::optional<CompressedValue> value = coder_.CompressSmall(source->shape, original)) {
    SwapIn(key, *source, value->bytes, /*compressed=*/true);
  } else if (source->compressed) {
    SwapIn(key, *source, original, /*compressed=*/false);
  }
}

OUT_OF_LINE bool Recoder::Expand(const HashedKey& key) {
  std::optional<Source> source;
  Hold(key, source);
  if (!source || !source->compressed) return true;
  return SwapIn(key, *source, OriginalOf(*source), /*compressed=*/false);
}

void Recoder::Hold(const HashedKey& key, std::optional<Source>& source) {
  const LockedChain chain(store_, key);
  if (chain.item() == nullptr || chain.item()->on_flash()) return;
  source.emplace(slabs_.View(*chain.item()), dictionaries_, thread_.number());
}

std::string Recoder::OriginalOf(const Source& source) {
  return source.compressed ? coder_.ExpandWhole(source.stored) : source.stored.Copy();
}

bool Recoder::SwapIn(const HashedKey& key, const Source& source, std::string_view bytes,
                     bool compressed) {
  NewItem copy = allocator_.AllocateItem(key, source.flags, bytes.size(), Effort::kMakeRoom);
  if (copy == nullptr) return false;
  thread_.AddCopyWork(bytes.size());
  ValueFiller(slabs_.arena(), *copy).Append(bytes);
  if (compressed) copy->MarkCompressed();

  LockedChain chain(store_, key);
  if (chain.item() == nullptr || chain.item()->on_flash()) return true;
  const ItemView item = slabs_.View(*chain.item());
  if (item.flags == source.flags && item.compressed == source.compressed &&
      source.stored.IsIn(item)) {
    chain.Substitute(*chain.item(), *copy.release());
    thread_.Count(CompressionCounter::kRecoded);
  }
  return true;
}

}  // namespace larder

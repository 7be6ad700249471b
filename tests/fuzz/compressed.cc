// The dictionaries and compressed values of a snapshot, damaged in spite of its checksums.

#include <memory>
#include <optional>
#include <string>

#include "larder/cache/accessor.h"
#include "larder/compress/large_values.h"
#include "larder/compress/value_expander.h"
#include "tests/compress/compress_testing.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/targets.h"

namespace larder {
namespace {

struct SavedParts {
  std::string dictionaries;
  std::string small_value;
  std::string large_value;
};

SavedParts MakeSoundParts() {
  DictionaryTable table;
  table.Adopt(DictionaryFor(0));
  BlockEncoder encoder;

  const std::string record = SampleRecord(0, 1000);
  const std::string_view block = encoder.Encode(record, table.Current(0).value().tables).value();
  std::string small(CompressedHeader::kSize, '\0');
  CompressedHeader{.original_size = record.size(), .block_size = block.size()}.Write(small.data());
  small += block;

  const std::string document = SampleDocument(kCompressionBlockSize + 1000, 0);
  return {table.Save(), small,
          CompressLargeValue(PartReader(document), encoder, kUnpadded).value()};
}

// What a client that asks for the key is sent.
Status CheckServed(Accessor& cache, const HashedKey& key, std::string_view expected) {
  std::string value;
  size_t announced_size = 0;
  std::unique_ptr<OutputQueue::Generator> stream;
  const bool hit = cache.Fetch(key, {}, [&](const ItemView& item, bool /*won*/) {
    announced_size = item.value_size;
    if (item.compressed) {
      stream = cache.Stream(item);
    } else {
      item.ForEachPart([&](std::string_view part) { value += part; });
    }
  });
  while (stream && value.size() < announced_size) value += stream->Next();
  if (!hit) return Error{"a value that was stored is missing"};
  if (announced_size != value.size()) return Error{"a value is not of the size announced"};
  return CheckEqual("the values", expected, value);
}

Status CheckRestoring(const HashedKey& key, std::string_view stored, Cache& cache,
                      Accessor& accessor) {
  std::string original;
  const bool sound = ValueExpander(cache.dictionaries(), 0).ExpandWhole(stored, original);
  const bool taken = accessor.Restore(key, {.compressed = true}, stored) == WriteStatus::kDone;
  const auto fits = [&](size_t size) { return accessor.Fits(key.text.size(), 0, size); };
  if (taken != (sound && fits(original.size()))) {
    return Error{taken ? "a damaged value was taken" : "a sound value was refused"};
  }
  if (!taken) return {};
  LARDER_RETURN_IF_ERROR(CheckServed(accessor, key, original));

  // An append expands the item for good, so it gets one of its own.
  if (!fits(original.size() + 1)) return {};
  const HashedKey joined = accessor.Hash("j");
  accessor.Restore(joined, {.compressed = true}, stored);
  accessor.Store(joined, {.mode = StoreMode::kAppend}, std::string_view("+"));
  return CheckServed(accessor, joined, original + "+");
}

}  // namespace

// The input is a 'V' and a whole compressed value, or any other byte and steps of damage.
Status FuzzCompressed(std::string_view input) {
  static const SavedParts kSoundParts = MakeSoundParts();
  SavedParts parts = kSoundParts;
  if (TakeChoice(input) == 'V') {
    parts.small_value = input;
  } else {
    Damage(input, {&parts.dictionaries, &parts.small_value, &parts.large_value});
  }

  const FakeClock clock;
  CacheConfig config = TinyCacheConfig();
  config.memory_limit = 2 * kMiB;  // Nothing is to be evicted.
  config.compresses = true;
  const std::unique_ptr<Cache> cache = std::move(*Cache::Create(config, clock));
  Accessor accessor(*cache);
  if (const auto dictionaries = cache->RestoreDictionaries(parts.dictionaries)) {
    LARDER_RETURN_IF_ERROR(CheckRestoring(accessor.Hash("s"), parts.small_value, *cache, accessor));
    LARDER_RETURN_IF_ERROR(CheckRestoring(accessor.Hash("l"), parts.large_value, *cache, accessor));
  }

  // Whatever is left of the dictionary, it must not spoil a new value.
  const std::string record = SampleRecord(0, 2000);
  const HashedKey key = accessor.Hash("new");
  accessor.Set(key, 0, kNever, record);
  LARDER_RETURN_IF_ERROR(CheckServed(accessor, key, record));
  cache->StepCompressor();
  return CheckCache(*cache);
}

}  // namespace larder

#ifndef LARDER_CACHE_COMPRESSION_RECODER_H_
#define LARDER_CACHE_COMPRESSION_RECODER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "cache/compression/held_value.h"
#include "cache/compression/value_coder.h"
#include "cache/core/item_store.h"
#include "cache/reclaim/allocator.h"

namespace larder {

// Gives an item the same value in another form, which no client can tell. It works on a copy, with
// no lock held, and swaps the result in only if the item is unchanged. For one thread.
class Recoder {
 public:
  Recoder(ThreadContext& thread, ItemStore& store, Slabs& slabs, Allocator& allocator,
          ValueCoder& coder, DictionaryTable& dictionaries)
      : thread_(thread),
        store_(store),
        slabs_(slabs),
        allocator_(allocator),
        coder_(coder),
        dictionaries_(dictionaries) {}

  // Compresses the key's item as a new one would be. One that was compressed before is expanded if
  // it does not shrink now, so it leaves its old dictionary either way.
  void Compress(const HashedKey& key);

  // Makes the key's item one that is not compressed. False if there is no memory for that.
  bool Expand(const HashedKey& key);

 private:
  struct Source {
    Source(const ItemView& item, DictionaryTable& dictionaries, size_t thread);

    HeldValue stored;
    ItemShape shape;  // With the original value.
    uint32_t flags;
    bool compressed;
    DecodingDictionary dictionary;
  };

  void Hold(const HashedKey& key, std::optional<Source>& source);
  std::string OriginalOf(const Source& source);
  bool SwapIn(const HashedKey& key, const Source& source, std::string_view bytes, bool compressed);

  ThreadContext& thread_;
  ItemStore& store_;
  Slabs& slabs_;
  Allocator& allocator_;
  ValueCoder& coder_;
  DictionaryTable& dictionaries_;
};

}  // namespace larder

#endif  // LARDER_CACHE_COMPRESSION_RECODER_H_

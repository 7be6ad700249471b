#ifndef LARDER_CACHE_OPERATIONS_KEY_WRITER_H_
#define LARDER_CACHE_OPERATIONS_KEY_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "cache/core/locked_chain.h"
#include "cache/engine/thread_engine.h"
#include "cache/operations/contents.h"
#include "cache/operations/large_item_builder.h"
#include "larder/cache/accessor.h"

namespace larder {

// Small values are read under the key's lock, so one can be replaced where it lies. That spares the
// allocator, and mostly the lists too. The key must have a live item, and `contents` joins nothing.
// Returns the item's class, or kNoClass if the contents need another chunk.
ClassId TryOverwrite(ThreadEngine& engine, LockedKey& locked, const Contents& contents);

// Gives a key new contents. Room cannot be made under the key's lock, so every writer loops:
//
//   KeyWriter writer(engine, key);
//   do {
//     LockedChain chain(engine.store, key);
//     ...decide from chain.item()...
//     if (writer.TryWrite(chain, contents)) return Written(...);
//   } while (writer.MakeRoom());
class KeyWriter {
 public:
  KeyWriter(ThreadEngine& engine, const HashedKey& key) : engine_(engine), key_(key) {
    if (engine_.allocator.TookPageSinceLastAsked()) [[unlikely]]
      engine_.limiter.Help();
  }
  KeyWriter(const KeyWriter&) = delete;
  KeyWriter& operator=(const KeyWriter&) = delete;
  ~KeyWriter() { engine_.store.HelpIndexIfItLags(); }

  // Call it first, if a missing key is sure to be written. In a full cache it saves a round for a
  // key that seemed absent.
  void PrepareFor(uint32_t flags, size_t value_size);

  // On success, chain.item() is the result.
  bool TryWrite(LockedChain& chain, const Contents& contents);

  // Does what the last TryWrite could not do under the lock. False if there is no memory.
  bool MakeRoom();

  // The results of a request that has written or removed `item`, and of one that found no room.
  WriteResult ResultFor(const Item& item) const;
  WriteResult NoMemory() const;

  // The class that the last TryWrite asked for.
  ClassId class_id() const { return class_id_; }
  // The size of the value that it wrote, as stored.
  size_t value_size() const { return shape_.value_size; }

 private:
  Segment Place(Item& item, const Item* old, const Contents& contents) const;
  NewItem Build(const Contents& contents, Item* old);

  ThreadEngine& engine_;
  const HashedKey& key_;
  ItemShape shape_;
  uint32_t flags_ = 0;
  ClassId class_id_ = kNoClass;
  bool hopeless_ = false;
  bool must_expand_ = false;  // The key's item, before anything is joined to it.
  NewItem spare_;
  std::unique_ptr<LargeItemBuilder> large_builder_;  // While the last TryWrite waits for it.
};

}  // namespace larder

#endif  // LARDER_CACHE_OPERATIONS_KEY_WRITER_H_

#ifndef LARDER_CACHE_ACCESSOR_H_
#define LARDER_CACHE_ACCESSOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "larder/base/function_ref.h"
#include "larder/base/output_queue.h"
#include "larder/cache/incoming_value.h"
#include "larder/cache/item_view.h"
#include "larder/cache/operations.h"

namespace larder {

class Cache;
class ThreadEngine;

// The bytes to store: at hand, or complete in an IncomingValue of the same key and flags, which
// the store uses up.
struct ValueSource {
  ValueSource(std::string_view all) : bytes(all) {}        // NOLINT(google-explicit-constructor)
  ValueSource(IncomingValue& whole) : incoming(&whole) {}  // NOLINT(google-explicit-constructor)

  size_t size() const { return incoming != nullptr ? incoming->size() : bytes.size(); }

  std::string_view bytes;
  IncomingValue* incoming = nullptr;
  bool compressed = false;  // Only the cache sets this.
};

enum class ScanVerdict : uint8_t { kKeep, kDelete };

// One thread's way into a Cache, which must outlive it. Each operation is atomic.
class Accessor {
 public:
  explicit Accessor(Cache& cache);
  ~Accessor();

  // Reads the clock. Operations take place at the time last read, so call this before each batch.
  void ReadClock();
  Tick now() const;

  // A running count of what operations have cost beyond their usual price: one for each item that
  // was evicted, moved or swept, and for each KiB copied. A unit takes about a tenth of a
  // microsecond. Callers that share a thread can tell from it when to let others have a turn.
  uint64_t work() const { return work_; }

  HashedKey Hash(std::string_view key) const;

  // These let the memory accesses of a batch overlap: call the first, which also hashes the keys,
  // then the second for each few of them, shortly before their operations.
  void PrefetchBuckets(std::span<UpcomingKey> keys) const;
  void PrefetchItems(std::span<UpcomingKey> keys) const;

  // Shows the item as it was before the fetch, and whether the caller won the right to recache.
  // A compressed value of up to kMaxSmallItemSize bytes is shown expanded, and with no lock held.
  bool Fetch(const HashedKey& key, const FetchOptions& options,
             FunctionRef<void(const ItemView&, bool won)> on_hit);

  // Fetch with the default options, for a caller that needs only the value. It declines, and counts
  // nothing, if the item is large, compressed, on flash or to be recached: then call Fetch.
  LockedValue Get(const HashedKey& key);

  // For a value that Fetch shows as large and compressed: expands it as it is sent. Call
  // it while the item is shown.
  std::unique_ptr<OutputQueue::Generator> Stream(const ItemView& item);

  // Like Fetch, but neither the item nor a statistic notices.
  bool Inspect(const HashedKey& key, FunctionRef<void(const ItemView&)> on_hit);

  // Why the last of those three that missed did so.
  MissCause last_miss() const { return last_miss_; }

  // A set that fails for its size or for lack of memory removes the key's old value, which its
  // sender believes to be outdated.
  WriteResult Store(const HashedKey& key, const StoreOptions& options, ValueSource value);
  // The same for the commonest store, which has no other options.
  WriteResult Set(const HashedKey& key, uint32_t flags, Tick expiry, std::string_view value) {
    return SeemsPresent(key.glance) ? Overwrite(key, flags, expiry, value)
                                    : SetAnew(key, flags, expiry, value);
  }

  // Whether an item is within the size limit. If not, RefuseTooLarge takes the place of Store.
  bool Fits(size_t key_size, uint32_t flags, size_t value_size) const;
  WriteResult RefuseTooLarge(const HashedKey& key, const StoreOptions& options);

  // For a value of more than kMaxSmallItemSize bytes that Fits.
  std::unique_ptr<IncomingValue> Receive(const HashedKey& key, uint32_t flags, size_t size);

  WriteResult Delete(const HashedKey& key, const DeleteOptions& options);
  WriteResult Adjust(const HashedKey& key, const ArithmeticOptions& options);

  // Lets this accessor's stores evict what the cache's may not, so that a load which does not fit
  // keeps its last items and not its first.
  void AllowEvictions();

  // Stores an item just as Cache::Export showed it.
  WriteStatus Restore(const HashedKey& key, const ItemAttributes& attributes, ValueSource value);

  // Visits a few items, and returns the cursor to go on from, or nothing at the end. A scan from
  // cursor 0 meets each key that is present throughout exactly once, and holds nothing between
  // calls.
  std::optional<uint64_t> Scan(uint64_t cursor, FunctionRef<ScanVerdict(const ItemView&)> visit);

  // Likewise for the pages of one class, in time that goes with its size alone. An item that moves
  // to another chunk meanwhile may be met twice, or not at all.
  std::optional<uint64_t> ScanClass(ClassId class_id, uint64_t cursor,
                                    FunctionRef<ScanVerdict(const ItemView&)> visit);

 private:
  friend class Cache;
  friend class FlashAccess;

  bool FetchAndExpand(const HashedKey& key, const FetchOptions& options,
                      FunctionRef<void(const ItemView&, bool won)> on_hit);
  void OnMiss(const HashedKey& key, bool found_dead, bool touches);

  WriteResult CompressAndStore(const HashedKey& key, const StoreOptions& options,
                               ValueSource value);
  bool SurelyStoresAsIs(const HashedKey& key, std::string_view value) const;
  // Each is right for any key. The first is faster for one that is present.
  WriteResult Overwrite(const HashedKey& key, uint32_t flags, Tick expiry, std::string_view value);
  WriteResult SetAnew(const HashedKey& key, uint32_t flags, Tick expiry, std::string_view value);
  WriteResult StoreAsIs(const HashedKey& key, const StoreOptions& options, ValueSource value);
  template <typename Options>
  WriteResult Write(const HashedKey& key, const Options& options, ValueSource value);
  WriteStatus RestoreAsIs(const HashedKey& key, const ItemAttributes& attributes,
                          ValueSource value);

  const std::unique_ptr<ThreadEngine> engine_;
  const uint64_t& work_;
  MissCause last_miss_ = MissCause::kAbsent;
};

}  // namespace larder

#endif  // LARDER_CACHE_ACCESSOR_H_

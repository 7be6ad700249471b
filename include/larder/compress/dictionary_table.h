// The dictionaries of one cache. At most one is current: new values are compressed with it. The
// others are retired, and each lives until the last value that needs it has gone.
//
// A use of a dictionary may begin only while it is current, or while another use is sure to last.
// So a retired dictionary that is once without uses stays so, and can be freed.

#ifndef LARDER_COMPRESS_DICTIONARY_TABLE_H_
#define LARDER_COMPRESS_DICTIONARY_TABLE_H_

#include <array>
#include <atomic>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/mutex.h"
#include "larder/compress/codec.h"
#include "larder/compress/format.h"
#include "larder/compress/use_count.h"

namespace larder {

using DictionarySet = std::bitset<kMaxDictionaries>;

// Each keeps its dictionary alive.
struct EncodingDictionary {
  ScopedUse use;
  DictionaryId id = 0;
  const ZSTD_CDict* tables = nullptr;
};
struct DecodingDictionary {
  ScopedUse use;
  const ZSTD_DDict* tables = nullptr;
};

// Keeps dictionaries alive until the values that need them have been restored too.
using RestoredDictionaries = std::vector<ScopedUse>;

// Safe to call from any thread. `thread` is as in UseCount.
class DictionaryTable {
 public:
  bool has_current() const { return current_.load(std::memory_order_relaxed) != kNone; }
  std::optional<EncodingDictionary> Current(size_t thread);

  // For a value that is stored at this moment. The tables are null if there is no such dictionary.
  DecodingDictionary ForDecoding(DictionaryId id, size_t thread) {
    return {ScopedUse(slots_[id].values, thread), slots_[id].decoding.get()};
  }

  // Stored values are counted here.
  void AddValue(DictionaryId id, size_t thread) { slots_[id].values.Begin(thread); }
  void RemoveValue(DictionaryId id, size_t thread) { slots_[id].values.End(thread); }

  // Makes a dictionary the current one. False if it is damaged, or the table is full.
  bool Adopt(std::string_view bytes);
  void RetireCurrent();
  // Frees all that retired dictionaries no longer need.
  void FreeUnused();

  // The dictionaries beyond the `kept` newest.
  DictionarySet Oldest(size_t kept) const;

  size_t size() const;
  size_t memory_bytes() const;
  uint64_t value_count(DictionaryId id) const { return slots_[id].values.Sum(); }

  bool Has(DictionaryId id) const;

  // All dictionaries, as docs/snapshot-format.md describes them.
  std::string Save() const;
  // Fails if they are damaged, or a number is taken.
  std::optional<RestoredDictionaries> Restore(std::string_view saved);

 private:
  static constexpr int kNone = -1;

  // The tables change under the mutex, and only while they have no uses.
  struct Slot {
    UseCount encoders;  // Threads that have compressed a value, and not yet stored it.
    UseCount values;    // Stored values, and threads that are expanding one.
    std::string bytes;
    EncodingTables encoding;
    DecodingTables decoding;
  };

  bool Install(DictionaryId id, std::string_view bytes, bool current) REQUIRES(mutex_);

  std::array<Slot, kMaxDictionaries> slots_;
  std::atomic<int> current_ = kNone;
  mutable Mutex mutex_;
  std::vector<DictionaryId> by_age_ GUARDED_BY(mutex_);  // The oldest first.
};

}  // namespace larder

#endif  // LARDER_COMPRESS_DICTIONARY_TABLE_H_

#ifndef LARDER_CACHE_LRU_EVICTION_HISTORY_H_
#define LARDER_CACHE_LRU_EVICTION_HISTORY_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include "larder/base/mapping.h"
#include "larder/base/prefetch.h"
#include "larder/base/relaxed.h"

namespace larder {

// Fingerprints of the keys that were lately evicted. A key that is refilled while it is still
// remembered has proved useful after all.
//
// Each word is a queue of four 16-bit fingerprints. There is no lock: a race loses or invents a
// fingerprint, which at worst puts one item in the wrong segment.
class EvictionHistory {
 public:
  static size_t BytesFor(size_t keys) { return (keys / kKeysPerWord + 1) * sizeof(Word); }

  explicit EvictionHistory(Mapping memory) : memory_(std::move(memory)) {}

  void Remember(uint64_t hash) const {
    Word& word = WordFor(hash);
    word = word << 16 | Fingerprint(hash);
  }

  bool Remembers(uint64_t hash) const {
    constexpr uint64_t kLowBits = 0x0001'0001'0001'0001;
    const uint64_t differences = WordFor(hash) ^ Fingerprint(hash) * kLowBits;
    return ((differences - kLowBits) & ~differences & kLowBits << 15) != 0;  // Is any lane zero?
  }

  void Prefetch(uint64_t hash) const { larder::Prefetch(&WordFor(hash)); }

  // Makes room for about this many keys, and returns whether its size has changed. Resizing
  // forgets, so small changes are ignored.
  bool Fit(size_t keys);

  size_t key_count() const { return word_count_ * kKeysPerWord; }
  size_t resident_bytes() const { return word_count_ * sizeof(Word); }

 private:
  using Word = Relaxed<uint64_t>;
  static constexpr size_t kKeysPerWord = 4;

  // Never zero, which is what an empty word holds.
  static uint64_t Fingerprint(uint64_t hash) {
    const uint64_t bits = hash & 0xFFFF;
    return bits == 0 ? 1 : bits;
  }
  Word& WordFor(uint64_t hash) const {
    return reinterpret_cast<Word*>(memory_.data())[(hash >> 32) * word_count_ >> 32];
  }

  Mapping memory_;
  Relaxed<size_t> word_count_ = 1;
};

}  // namespace larder

#endif  // LARDER_CACHE_LRU_EVICTION_HISTORY_H_

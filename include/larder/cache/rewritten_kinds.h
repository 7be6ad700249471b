#ifndef LARDER_CACHE_REWRITTEN_KINDS_H_
#define LARDER_CACHE_REWRITTEN_KINDS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "larder/base/relaxed.h"
#include "larder/cache/timeline.h"

namespace larder {

// Items that one piece of an application stores: their keys start alike, and their TTLs are equal.
enum class ItemKind : uint32_t {};
ItemKind KindOf(std::string_view key, Tick expiry, Tick now);

// Learns which kinds of item are often rewritten after they were stored for a miss. A PHP session
// is: it is asked for before it exists, and so looks like a refill, but nobody can make it again.
//
// There is no lock: a race loses a count.
class RewrittenKinds {
 public:
  // Both are about items in cold.
  void CountRefill(ItemKind kind);
  void CountRewrite(ItemKind kind);

  bool Contains(ItemKind kind) const;

 private:
  // A kind has an entry only from its first rewrite on, so most refills write nothing here.
  struct Entry {
    uint16_t tag = 0;
    uint8_t refills = 0;
    uint8_t rewrites = 0;
  };
  static constexpr size_t kSlots = 256;

  static uint16_t TagOf(ItemKind kind) { return static_cast<uint16_t>(kind) | 1; }
  static size_t SlotOf(ItemKind kind) { return (static_cast<uint32_t>(kind) >> 16) % kSlots; }
  Entry Load(ItemKind kind) const;
  void Store(ItemKind kind, Entry entry);

  std::array<Relaxed<uint32_t>, kSlots> entries_{};
};

}  // namespace larder

#endif  // LARDER_CACHE_REWRITTEN_KINDS_H_

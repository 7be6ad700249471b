// What the server may hold.
//
// Each key has one writer, which numbers its changes. A value is a record for the set that made it,
// and one more for each append. A record names its key, its change and its size, and its other
// bytes follow from those. So any client can tell a torn, foreign or stale value.

#ifndef LARDER_TESTS_SOAK_TRUTH_H_
#define LARDER_TESTS_SOAK_TRUTH_H_

#include <atomic>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/function_ref.h"
#include "tests/soak/dialects.h"

namespace larder {

// Safe to call from any thread.
class Truth {
 public:
  static constexpr uint32_t kKeys = 240'000;
  static constexpr size_t kLargestValue = 1'000'000;
  static constexpr uint32_t kTtl = 600;

  Truth();

  static std::string NameOf(uint32_t key);
  static bool IsName(std::string_view name);
  static uint32_t TtlOf(uint32_t key) { return key % 5 == 0 ? kTtl : 0; }
  // Its size is `size`, or the least that a record can have.
  std::string Record(uint32_t key, uint32_t change, size_t size) const;

  // For a key's writer. `send` is given the change's number, and returns once it is acknowledged.
  void Write(uint32_t key, FunctionRef<void(uint32_t change)> send);
  void Delete(uint32_t key, FunctionRef<void()> send);
  // `send` has the server drop all values, or those that have a TTL.
  void Drop(bool only_with_ttl, FunctionRef<void()> send);

  // Read this before a get, and pass it to Check with the reply.
  uint32_t OldestAllowed(uint32_t key) const { return keys_[key].oldest_allowed; }
  // Throws a SoakFault.
  void Check(uint32_t key, uint32_t oldest_allowed, const SoakHit& hit) const;

 private:
  struct History {
    std::atomic<uint32_t> begun = 0;
    std::atomic<uint32_t> acknowledged = 0;
    std::atomic<uint32_t> oldest_allowed = 1;
  };

  void ForbidBefore(uint32_t key, uint32_t change);

  std::string noise_;
  std::vector<History> keys_{kKeys};
};

}  // namespace larder

#endif  // LARDER_TESTS_SOAK_TRUTH_H_

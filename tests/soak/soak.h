#ifndef LARDER_TESTS_SOAK_SOAK_H_
#define LARDER_TESTS_SOAK_SOAK_H_

#include <atomic>
#include <cstdint>

#include "tests/soak/truth.h"

namespace larder {

inline constexpr uint32_t kSoakClients = 24;

// What all of the soak's threads share.
struct Soak {
  const int port;
  Truth truth;
  std::atomic<bool> stopping = false;
  // Most values have up to 2 to this power bytes. It changes, so that pages have to move.
  std::atomic<int> size_power = 12;

  std::atomic<uint64_t> hits = 0;
  std::atomic<uint64_t> hit_bytes = 0;
  std::atomic<uint64_t> misses = 0;
  std::atomic<uint64_t> writes = 0;
  std::atomic<uint64_t> deletes = 0;
  std::atomic<uint64_t> flushes = 0;
  std::atomic<uint64_t> clock_jumps = 0;
  std::atomic<uint64_t> dumps = 0;
  std::atomic<uint64_t> limit_changes = 0;
  std::atomic<uint64_t> reassignments = 0;
};

// Each runs until the soak is stopping, or throws a SoakFault.

// Reads any key, and writes every kSoakClients-th.
void RunClient(Soak& soak, uint32_t number);
// Flushes, dumps, moves pages, and changes the limit, the time and the size of values.
void RunOperator(Soak& soak);

}  // namespace larder

#endif  // LARDER_TESTS_SOAK_SOAK_H_

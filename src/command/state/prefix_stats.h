#ifndef LARDER_COMMAND_STATE_PREFIX_STATS_H_
#define LARDER_COMMAND_STATE_PREFIX_STATS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "larder/base/mutex.h"

namespace larder {

// `stats detail`: requests, counted by what precedes the delimiter in their key.
class PrefixStats {
 public:
  // Past either limit, new prefixes are not counted until a reset. That also bounds a dump, which a
  // client that does not read keeps in memory.
  static constexpr size_t kMostPrefixes = 10'000;
  static constexpr size_t kMostPrefixBytes = 250'000;

  enum class Access : uint8_t { kHit, kMiss, kStore, kDelete };

  explicit PrefixStats(char delimiter) : delimiter_(delimiter) {}

  void Count(std::string_view key, Access access);
  // A line for each prefix, and one with END.
  std::string Dump() const;
  void Reset();

 private:
  struct Counts {
    uint64_t gets = 0;
    uint64_t hits = 0;
    uint64_t sets = 0;
    uint64_t deletes = 0;
  };

  const char delimiter_;
  mutable Mutex mutex_;
  std::map<std::string, Counts, std::less<>> counts_ GUARDED_BY(mutex_);
  size_t prefix_bytes_ GUARDED_BY(mutex_) = 0;
};

}  // namespace larder

#endif  // LARDER_COMMAND_STATE_PREFIX_STATS_H_

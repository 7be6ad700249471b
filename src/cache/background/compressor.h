#ifndef LARDER_CACHE_BACKGROUND_COMPRESSOR_H_
#define LARDER_CACHE_BACKGROUND_COMPRESSOR_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cache/compression/compression_state.h"
#include "cache/engine/thread_engine.h"
#include "larder/base/clock.h"

namespace larder {

// The work of the compression thread: learns dictionaries, compresses large values, and walks the
// index for items that are not compressed or that keep an old dictionary alive.
class Compressor {
 public:
  Compressor(Engine& engine, CompressionState& state, const Tallies& tallies)
      : engine_(engine), state_(state), tallies_(tallies) {}

  // Returns how long to rest: less than 50 ms exactly if work is left.
  Nanoseconds Step();

 private:
  Nanoseconds now() const { return engine_.thread.now() * kTickLength; }

  void Learn();
  void NoteItemRemainder();
  bool CompressBacklog();
  void StartWalkIfDue();
  Nanoseconds Walk();
  size_t CompressChain(uint64_t hash, FunctionRef<bool(const Item&)> wanted,
                       std::optional<uint64_t>* next_chain = nullptr);

  ThreadEngine engine_;
  CompressionState& state_;
  const Tallies& tallies_;

  std::vector<uint64_t> backlog_;  // The oldest last.
  Tick remainder_noted_at_ = kLongAgo;

  std::optional<uint64_t> walk_cursor_;
  bool has_new_dictionary_ = false;  // Since the last walk began.
  Nanoseconds walk_cost_{};          // Of the last walk, or so far.
  Nanoseconds walk_ended_at_{};
};

}  // namespace larder

#endif  // LARDER_CACHE_BACKGROUND_COMPRESSOR_H_

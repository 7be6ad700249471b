#include "cache/background/compressor.h"

#include <algorithm>
#include <chrono>
#include <memory>

#include "cache/core/locked_chain.h"
#include "larder/base/heap.h"

namespace larder {
namespace {

// A step compresses this much, or one value. Looking at a chain counts as a few bytes.
constexpr size_t kBytesPerStep = 256 * kKiB;
constexpr size_t kBytesWorthOfChain = 128;

// The items of older dictionaries are recoded, so that the table has room for new ones.
constexpr size_t kDictionariesKept = kMaxDictionaries / 2;

// A walk takes a quarter of a processor. Those for which there is no new dictionary take a
// fiftieth in the long run, since they meet the same values that do not shrink again and again.
constexpr int kRestPerWalkingTime = 3;
constexpr Nanoseconds kLongestRestInWalk = std::chrono::milliseconds(40);
constexpr int kPausePerWalkingTime = 50;
constexpr Nanoseconds kShortestPauseBetweenWalks = std::chrono::seconds(30);

}  // namespace

Nanoseconds Compressor::Step() {
  engine_.ReadClock();
  NoteItemRemainder();
  if (!engine_.config.compresses) {
    // Only the items of a snapshot are compressed, and their dictionaries go with them.
    state_.dictionaries.RetireCurrent();
    state_.dictionaries.FreeUnused();
    return std::chrono::seconds(1);
  }
  Learn();
  if (CompressBacklog()) return {};
  StartWalkIfDue();
  return walk_cursor_ ? Walk() : state_.learner.rest();
}

void Compressor::Learn() {
  state_.ForgetFlushed();
  const Nanoseconds start = ThreadCpuTime();
  const DictionaryLearner::Outcome outcome = state_.learner.Step(now());
  if (outcome == DictionaryLearner::Outcome::kNotTrained) return;
  TrimHeap();

  const bool adopted = outcome == DictionaryLearner::Outcome::kAdopted;
  has_new_dictionary_ |= adopted;
  engine_.thread.Count(adopted ? CompressionCounter::kDictionariesAdopted
                               : CompressionCounter::kDictionariesRejected);
  engine_.thread.Count(CompressionCounter::kTrainingNanoseconds,
                       static_cast<uint64_t>((ThreadCpuTime() - start).count()));
}

void Compressor::NoteItemRemainder() {
  if (std::exchange(remainder_noted_at_, engine_.thread.now()) == engine_.thread.now()) return;
  const std::unique_ptr<Tally> tally = tallies_.SumSinceStart();
  uint64_t item_bytes = 0;
  for (const uint64_t bytes : tally->item_bytes) item_bytes += bytes;
  const auto stored = static_cast<double>(AtLeastZero(item_bytes));
  const auto saved =
      static_cast<double>(AtLeastZero(tally->compressed[CompressedTotal::kOriginalBytes] -
                                      tally->compressed[CompressedTotal::kStoredBytes]));
  state_.item_remainder = stored > 0 ? stored / (stored + saved) : 1;
}

// Returns whether more is waiting.
bool Compressor::CompressBacklog() {
  if (backlog_.empty()) {
    backlog_ = state_.backlog.Take();
    std::ranges::reverse(backlog_);
  }
  for (size_t bytes = 0; !backlog_.empty() && bytes < kBytesPerStep; backlog_.pop_back()) {
    const uint64_t hash = backlog_.back();
    bytes += CompressChain(hash, [&](const Item& item) {
      return !item.compressed() && engine_.index.Hash(item.key()) == hash;
    });
  }
  return !backlog_.empty();
}

void Compressor::StartWalkIfDue() {
  if (walk_cursor_) return;
  walk_ended_at_ = std::min(walk_ended_at_, now());
  const Nanoseconds pause = std::max(kShortestPauseBetweenWalks, walk_cost_ * kPausePerWalkingTime);
  if (!has_new_dictionary_ && now() - walk_ended_at_ < pause) return;

  const bool unlisted = state_.backlog.TakeUnlisted();
  const bool crowded = state_.dictionaries.Oldest(kDictionariesKept).any();
  if (!std::exchange(has_new_dictionary_, false) && !unlisted && !crowded) return;
  walk_cursor_ = 0;
  walk_cost_ = {};
}

Nanoseconds Compressor::Walk() {
  const Nanoseconds start = ThreadCpuTime();
  const bool has_dictionary = state_.dictionaries.has_current();
  const DictionarySet to_drain = state_.dictionaries.Oldest(kDictionariesKept);
  const auto wanted = [&](const Item& item) -> bool {
    const size_t size = item.original_size();
    if (size > kLargestDictionaryValue) return !item.compressed();
    if (item.compressed()) return to_drain[item.compressed_header().dictionary];
    return has_dictionary && size >= kSmallestCompressedValue;
  };
  for (size_t bytes = 0; walk_cursor_ && bytes < kBytesPerStep;) {
    bytes += CompressChain(*walk_cursor_, wanted, &walk_cursor_);
  }

  const Nanoseconds cost = ThreadCpuTime() - start;
  walk_cost_ += cost;
  walk_ended_at_ = now();
  return std::min(cost * kRestPerWalkingTime, kLongestRestInWalk);
}

// Returns a measure of the work, in bytes.
size_t Compressor::CompressChain(uint64_t hash, FunctionRef<bool(const Item&)> wanted,
                                 std::optional<uint64_t>* next_chain) {
  std::vector<std::string> keys;
  size_t bytes = kBytesWorthOfChain;
  {
    LockedChain chain(engine_.store, hash);
    if (next_chain != nullptr) *next_chain = engine_.index.NextChain(hash);
    chain.ForEachItem([&](const Item& item) {
      if (item.on_flash() || !wanted(item)) return;
      keys.emplace_back(item.key());
      bytes += item.original_size();
    });
  }
  for (const std::string& key : keys) engine_.recoder.Compress({key, engine_.index.Hash(key)});
  return bytes;
}

}  // namespace larder

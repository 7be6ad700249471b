#include "cache/compression/value_coder.h"

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "cache/item/counter_text.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

// Reading the clock twice would add a tenth to the cost of a small value, so few are timed. A prime
// does not fall into step with the traffic.
constexpr uint32_t kSmallValuesPerTiming = 31;

// See Accessor::work.
constexpr size_t kExpandedBytesPerUnitOfWork = 128;

// Adds the time until it ends to a counter, `weight` times.
class Stopwatch {
 public:
  Stopwatch(const ThreadContext& thread, CompressionCounter counter, uint32_t weight)
      : thread_(thread), counter_(counter), weight_(weight) {
    if (weight_ > 0) start_ = std::chrono::steady_clock::now();
  }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() {
    if (weight_ == 0) return;
    const Nanoseconds time = std::chrono::steady_clock::now() - start_;
    thread_.Count(counter_, static_cast<uint64_t>(time.count()) * weight_);
  }

 private:
  const ThreadContext& thread_;
  const CompressionCounter counter_;
  const uint32_t weight_;
  std::chrono::steady_clock::time_point start_;
};

uint32_t NextTimingWeight(uint32_t& values) {
  return ++values % kSmallValuesPerTiming == 0 ? kSmallValuesPerTiming : 0;
}

// Values from files are checked when they are read. So memory has been corrupted, and no reply can
// be trusted any longer.
[[noreturn]] void AbortForDamagedValue() {
  std::fputs("larder: a compressed value has been corrupted in memory\n", stderr);
  std::abort();
}

bool SuitsDictionary(std::string_view value) {
  return value.size() >= kSmallestCompressedValue && value.size() <= kLargestDictionaryValue &&
         !ParseCounter(value);
}

}  // namespace

class ValueCoder::Streamer final : public OutputQueue::Generator {
 public:
  Streamer(ValueCoder& coder, const ItemView& item)
      : thread_(coder.thread_), decoder_(coder.expander_.decoder()), held_(std::in_place, item) {}
  Streamer(ValueCoder& coder, std::string_view stored)
      : thread_(coder.thread_),
        decoder_(coder.expander_.decoder()),
        blocks_(std::in_place, PartReader(stored), decoder_) {}

  std::string_view Next() override {
    const Stopwatch stopwatch(thread_, CompressionCounter::kExpandingNanoseconds, 1);
    if (!blocks_) blocks_.emplace(held_->Reader(), decoder_);
    if (!blocks_->Next(block_)) AbortForDamagedValue();
    return block_;
  }

 private:
  const ThreadContext& thread_;
  BlockDecoder& decoder_;
  const std::optional<HeldValue> held_;
  std::optional<LargeValueExpander> blocks_;  // For an item, made once its lock is let go.
  std::string block_;
};

std::optional<CompressedValue> ValueCoder::CompressNew(const ItemShape& shape,
                                                       std::string_view value) {
  if (!SuitsDictionary(value)) return std::nullopt;
  lacked_dictionary_ = !state_.dictionaries.has_current();
  if (state_.holds_flushed()) {
    state_.alarm.Ring();
    return std::nullopt;
  }
  return compressor_.Consider(value) ? CompressSmall(shape, value) : std::nullopt;
}

std::optional<CompressedValue> ValueCoder::CompressSmall(const ItemShape& shape,
                                                         std::string_view value) {
  if (!SuitsDictionary(value) || state_.holds_flushed()) return std::nullopt;
  const Stopwatch stopwatch(thread_, CompressionCounter::kCompressingNanoseconds,
                            NextTimingWeight(compressions_));
  std::optional<CompressedValue> compressed =
      compressor_.Compress(value, [&](size_t size) { return PaddedSize(shape, size); });
  thread_.Count(compressed ? CompressionCounter::kCompressed : CompressionCounter::kDidNotShrink);
  return compressed;
}

std::optional<std::string> ValueCoder::CompressLarge(const ItemShape& shape, PartReader value) {
  const Stopwatch stopwatch(thread_, CompressionCounter::kCompressingNanoseconds, 1);
  std::optional<std::string> compressed = CompressLargeValue(
      std::move(value), large_encoder_, [&](size_t size) { return PaddedSize(shape, size); });
  thread_.Count(compressed ? CompressionCounter::kCompressed : CompressionCounter::kDidNotShrink);
  return compressed;
}

void ValueCoder::NoteStored(uint64_t hash, size_t value_size, bool joined) {
  if (value_size < kSmallestCompressedValue || value_size > kLargestCompressedValue) return;
  // The walk for a dictionary that has come since CompressNew may have passed this key already.
  const bool missed_walk =
      std::exchange(lacked_dictionary_, false) && state_.dictionaries.has_current();
  if (joined) {
    // More is likely to be joined to it soon, so it is left for a while.
    state_.backlog.NoteUnlisted();
  } else if (value_size > kLargestDictionaryValue || missed_walk) {
    state_.backlog.Add(hash, value_size);
  }
}

OUT_OF_LINE void ValueCoder::Stage(const ItemView& item) {
  if (!item.large) return expander_.Stage(item.small_value);
  // Only where slab_chunk_max is tiny.
  expander_.Stage(HeldValue(item).Copy());
}

OUT_OF_LINE std::string_view ValueCoder::ExpandStaged() {
  thread_.Count(CompressionCounter::kExpanded);
  const Stopwatch stopwatch(thread_, CompressionCounter::kExpandingNanoseconds,
                            NextTimingWeight(expansions_));
  const std::optional<std::string_view> original = expander_.ExpandStaged();
  if (!original) AbortForDamagedValue();
  return *original;
}

std::unique_ptr<OutputQueue::Generator> ValueCoder::Stream(const ItemView& item) {
  thread_.Count(CompressionCounter::kExpanded);
  return std::make_unique<Streamer>(*this, item);
}

std::unique_ptr<OutputQueue::Generator> ValueCoder::Stream(std::string_view stored) {
  thread_.Count(CompressionCounter::kExpanded);
  return std::make_unique<Streamer>(*this, stored);
}

std::string ValueCoder::ExpandWhole(const HeldValue& stored) {
  thread_.Count(CompressionCounter::kExpanded);
  const Stopwatch stopwatch(thread_, CompressionCounter::kExpandingNanoseconds, 1);
  std::string original;
  if (!expander_.ExpandWhole(stored.Copy(), original)) AbortForDamagedValue();
  thread_.AddWork(original.size() / kExpandedBytesPerUnitOfWork);
  return original;
}

bool ValueCoder::IsSound(std::string_view stored) {
  std::string original;
  return expander_.ExpandWhole(stored, original);
}

size_t ValueCoder::PaddedSize(ItemShape shape, size_t value_size) const {
  // Padding can make one chunk of a large item's last two, which then has room for a little more.
  do {
    shape.value_size = value_size;
    value_size = slabs_.ValueCapacity(shape);
  } while (value_size > shape.value_size);
  return value_size;
}

}  // namespace larder

#include "cache/core/tally.h"

namespace larder {

std::pair<Tally&, size_t> Tallies::Acquire() {
  const LockGuard guard(mutex_);
  size_t number = 0;
  while (number < entries_.size() && entries_[number].in_use) ++number;
  if (number == entries_.size()) entries_.emplace_back();
  entries_[number].in_use = true;
  return {*entries_[number].tally, number};
}

void Tallies::Release(size_t number) {
  const LockGuard guard(mutex_);
  entries_[number].in_use = false;
}

std::unique_ptr<Tally> Tallies::SumSinceStart() const {
  const LockGuard guard(mutex_);
  return Sum();
}

std::unique_ptr<Tally> Tallies::SumSinceReset() const {
  const LockGuard guard(mutex_);
  std::unique_ptr<Tally> sum = Sum();
  if (at_reset_ == nullptr) return sum;
  for (size_t id = 0; id <= kMaxClassId; ++id) sum->counters[id] -= at_reset_->counters[id];
  sum->compression -= at_reset_->compression;
  return sum;
}

void Tallies::Reset() {
  const LockGuard guard(mutex_);
  at_reset_ = Sum();
}

std::unique_ptr<Tally> Tallies::Sum() const {
  auto sum = std::make_unique<Tally>();
  for (const Entry& entry : entries_) {
    for (size_t id = 0; id <= kMaxClassId; ++id) {
      sum->counters[id] += entry.tally->counters[id];
      sum->item_bytes[id] += entry.tally->item_bytes[id];
    }
    sum->compressed += entry.tally->compressed;
    sum->compression += entry.tally->compression;
  }
  return sum;
}

std::map<size_t, size_t> SizeCounts::Histogram() const {
  std::map<size_t, size_t> histogram;
  for (size_t index = 0; index < counts_.size(); ++index) {
    const int64_t count = counts_[index].load(std::memory_order_relaxed);
    if (count > 0) histogram[index * kStep] = static_cast<size_t>(count);
  }
  return histogram;
}

}  // namespace larder

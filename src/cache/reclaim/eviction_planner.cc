#include "cache/reclaim/eviction_planner.h"

#include <algorithm>
#include <span>

namespace larder {
namespace {

// Moving a page costs more than evicting slightly out of order does. Hot has promised a life, and
// so tolerates less.
constexpr float kOwnTolerance = 0.7F;
constexpr float kDonorTolerance = 0.5F;
constexpr float kHotTolerance = 0.94F;

// Bins with few originals keep them for good, up to this part of the memory in all. So does
// memcached, in which a class that needs no room evicts nothing.
constexpr size_t kHotAllowancesPerFill = 32;

}  // namespace

// The bins that would give up the most deserving items of one segment, best first.
class EvictionPlanner::Candidates {
 public:
  struct Candidate {
    Bin* bin = nullptr;
    float score = 0;
    uint32_t age = 0;
  };

  void Add(const Candidate& candidate, size_t bytes) {
    bytes_ += bytes;
    size_t place = count_;
    count_ = std::min(count_ + 1, best_.size());
    for (; place > 0 && best_[place - 1].score < candidate.score; --place) {
      if (place < count_) best_[place] = best_[place - 1];
    }
    if (place < count_) best_[place] = candidate;
  }

  size_t bytes() const { return bytes_; }
  std::span<const Candidate> best() const { return {best_.data(), count_}; }
  EvictionPolicy::Queue AsQueue() const { return {bytes_, InFills(best_[0].age)}; }

 private:
  size_t bytes_ = 0;
  size_t count_ = 0;
  std::array<Candidate, EvictionPlan::kMostDonors> best_{};
};

struct EvictionPlanner::Survey {
  const Candidates& operator[](Segment segment) const {
    return segments[static_cast<size_t>(segment)];
  }
  size_t policy_bytes() const {
    return (*this)[Segment::kHot].bytes() + (*this)[Segment::kWarm].bytes() +
           (*this)[Segment::kCold].bytes();
  }

  size_t hot_allowance = 0;
  std::array<Candidates, kSegmentCount> segments;
  Candidates spared_hot;
  size_t items = 0;
  size_t accounted_bytes = 0;  // Listed or free. The rest of the pages is held by transfers.
};

float EvictionScore(const Bin& bin, const Item& item, uint32_t now) {
  const Segment segment = item.segment();
  return EvictionPolicy::Score(
      segment, InFills(bin.lru.Age(item, now)), InFills(bin.lru.IdleTime(segment, now)),
      item.large() ? EvictionPolicy::SizeWeight(item.shape().size()) : bin.size_weight);
}

EvictionPlan EvictionPlanner::Next(const Report& report, Tick now) {
  clocks_.OnEvicted(report.bytes_evicted);
  const LockGuard guard(mutex_);
  bytes_evicted_ += report.bytes_evicted;
  items_evicted_ += report.items_evicted;
  bytes_under_plan_ += report.bytes_examined;
  // A last resort is reconsidered each time.
  const bool spent = bytes_under_plan_ >= clocks_.capacity() / kStampsPerFill ||
                     (report.donors_exhausted && report.plan_number == plan_.number) ||
                     plan_.allowance <= 1 || report.loading != plan_is_for_loading_;
  if (spent) MakePlan(report.loading, now);
  return plan_;
}

void EvictionPlanner::FitToLimit() {
  const LockGuard guard(mutex_);
  const size_t limit = budget_.limit();
  clocks_.SetCapacity(limit);
  policy_.SetCapacity(limit);
  history_.Fit(std::min(history_.key_count(), limit / slabs_.geometry().chunk_size(1)));
  plan_.allowance = 0;
}

void EvictionPlanner::MakePlan(bool loading, Tick now) {
  Survey survey{.hot_allowance = loading ? 0 : clocks_.capacity() / kHotAllowancesPerFill};
  for (const auto& bin : slabs_.bins()) {
    if (slabs_.PagesOf(bin->class_id) > 0) SurveyBin(*bin, survey);
  }
  const MemoryStatistics use = budget_.Use();
  const size_t page_bytes =
      use.class_pages_bytes - std::min(use.stub_pages_bytes, use.class_pages_bytes);
  if (survey.accounted_bytes < page_bytes / 2) budget_.NoteStarved(now);
  const size_t capacity =
      std::max(survey.policy_bytes() + survey.spared_hot.bytes(), page_bytes / 16);
  clocks_.SetCapacity(capacity);
  policy_.SetCapacity(capacity);
  FitHistory(survey.items);

  const bool last_resort = survey.policy_bytes() == 0;
  if (last_resort) survey.segments[static_cast<size_t>(Segment::kHot)] = survey.spared_hot;
  const Segment segment = ChooseSegment(survey, loading);
  plan_ = {.number = plan_.number + 1,
           .segment = segment,
           .allowance = last_resort ? 1 : static_cast<int64_t>(clocks_.batch_bytes())};
  plan_is_for_loading_ = loading;
  bytes_under_plan_ = 0;

  const std::span candidates = survey[segment].best();
  if (candidates.empty()) return;
  const bool hot = segment == Segment::kHot;
  plan_.own_score = candidates[0].score * (hot ? kHotTolerance : kOwnTolerance);
  plan_.donor_score = candidates[0].score * (hot ? kHotTolerance : kDonorTolerance);
  for (const Candidates::Candidate& candidate : candidates) {
    if (candidate.score >= plan_.own_score) plan_.donors[plan_.donor_count++] = candidate.bin;
  }
}

void EvictionPlanner::SurveyBin(Bin& bin, Survey& survey) const {
  const LockGuard guard(bin.lock);
  for (size_t index = 0; index < kSegmentCount; ++index) {
    const auto segment = static_cast<Segment>(index);
    const Item* const oldest = bin.lru.oldest(segment);
    if (oldest == nullptr) continue;
    const uint32_t now = clocks_.Now(segment);
    const size_t bytes = bin.lru.bytes(segment);
    float score = EvictionScore(bin, *oldest, now);
    Candidates* candidates = &survey.segments[index];
    if (segment != Segment::kHot) {
      // A bin loses a whole page, and the fewer it has, the younger the items that go with it.
      score *= 1 - 0.5F / static_cast<float>(bin.chunks.page_count());
    } else if (survey.spared_hot.bytes() + bytes <= survey.hot_allowance) {
      candidates = &survey.spared_hot;
    }
    candidates->Add({&bin, score, bin.lru.Age(*oldest, now)}, bytes);
  }
  const size_t chunk_size = slabs_.geometry().chunk_size(bin.class_id);
  survey.accounted_bytes += bin.lru.total_bytes() + bin.chunks.free_chunks() * chunk_size;
  survey.items += bin.lru.total_count();
}

Segment EvictionPlanner::ChooseSegment(const Survey& survey, bool loading) const {
  if (loading) {
    for (const Segment segment : {Segment::kCold, Segment::kHot, Segment::kWarm, Segment::kTemp}) {
      if (survey[segment].bytes() > 0) return segment;
    }
    return Segment::kNoExpiry;
  }
  // Temporary items are left to expire, unless the only other choice is to refuse a store.
  if (survey.policy_bytes() == 0) return Segment::kTemp;
  const bool limits_hot = tuning_.hot_percent > 0 || tuning_.hot_age_factor > 0;
  return policy_.ChooseSegment({.hot = survey[Segment::kHot].AsQueue(),
                                .warm = survey[Segment::kWarm].AsQueue(),
                                .cold = survey[Segment::kCold].AsQueue(),
                                .hot_spills_into_cold = limits_hot && tuning_.warm_percent == 0});
}

// The history spans a fill of what is being evicted, which may be far smaller than what is held.
void EvictionPlanner::FitHistory(size_t items_held) {
  if (bytes_evicted_ > clocks_.capacity() / 16) {
    evictions_per_fill_ = clocks_.capacity() / (bytes_evicted_ / items_evicted_);
    bytes_evicted_ = items_evicted_ = 0;
  }
  // Its memory comes out of the items' share, which is the maintainer's to adjust.
  if (history_.Fit(std::max(items_held, evictions_per_fill_))) maintainer_alarm_.Ring();
}

}  // namespace larder

#include "insight/sizing_model.h"

#include <algorithm>
#include <string>

#include "larder/base/inlining.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// The simulation may see this many requests a second, and a burst ahead of that.
constexpr int64_t kSimulatedPerSecond = 10'000;
constexpr Nanoseconds kRequestPrice = Nanoseconds(std::chrono::seconds(1)) / kSimulatedPerSecond;
constexpr Nanoseconds kBurstCredit = std::chrono::seconds(10);
// What a narrower sample gets to prove that it is narrow enough.
constexpr Nanoseconds kTrialCredit = 1000 * kRequestPrice;
constexpr uint32_t kFewestTickets = 256;

constexpr std::chrono::seconds kReviewPeriod(60);
constexpr double kFadePerReview = 0.87;  // Half in five minutes.
constexpr double kWarmUpWeight = 0.6;
constexpr double kSampledReadsToReport = 1000;
constexpr double kSampledReadsToFade = 20'000;

uint32_t TicketOf(uint64_t hash) { return static_cast<uint32_t>(hash); }
double ShareUpTo(uint32_t last_ticket) { return (last_ticket + 1.0) / (UINT32_MAX + 1.0); }

MiniTime ToMiniTime(int64_t seconds) {
  return static_cast<MiniTime>(std::clamp<int64_t>(seconds, 0, kMiniNever));
}

std::optional<MiniTime> ExpiryAfter(std::optional<int64_t> ttl, Nanoseconds now) {
  if (!ttl) return std::nullopt;
  if (*ttl == 0 || *ttl >= kMiniNever) return kMiniNever;
  if (*ttl < 0) return 0;
  return ToMiniTime(std::chrono::round<std::chrono::seconds>(now).count() + *ttl);
}

std::string AsRatio(double ratio) { return fmt::format("{:.4f}", ratio); }

}  // namespace

// The small caches get more than their share of the slots: until the real cache has filled, all of
// them hold the same keys.
SizingModel::SizingModel(uint64_t memory_limit_bytes)
    : sizes_{{{4, MiniCache(4608)},
              {2, MiniCache(2304)},
              {1, MiniCache(1280)},
              {0.5, MiniCache(1024)},
              {0.25, MiniCache(768)}}},
      memory_limit_(memory_limit_bytes) {
  FitCapacities();
}

void SizingModel::CountReads(uint32_t reads, uint32_t misses, Nanoseconds now) {
  if (std::chrono::abs(now - last_review_) >= kReviewPeriod) CatchUp(now);
  reads_ += reads;
  real_misses_ += misses;
}

void SizingModel::Read(uint64_t hash, bool real_hit, uint32_t footprint, Nanoseconds now) {
  if (!Admit(hash, now)) return;
  const bool counted = TicketOf(hash) <= last_counted_ticket_;
  const double weight = counted ? 1 / ShareUpTo(last_counted_ticket_) : 0;
  if (counted) ++sampled_reads_;

  std::optional<MiniCache::Hit> known;  // A read tells little, but a larger cache may know more.
  for (Size& size : sizes_) {
    if (const std::optional<MiniCache::Hit> found = size.cache.Read(hash, real_hit)) {
      known = found;
      continue;
    }
    size.misses += weight;
    // Nothing shows that the client could make an original again, until it is read a second time.
    if (!real_hit || (known && !known->reusable)) continue;
    Store(size.cache, hash, footprint, known ? std::optional(known->expiry) : std::nullopt, {});
  }
}

void SizingModel::Write(std::string_view key, uint64_t hash, uint32_t footprint,
                        std::optional<int64_t> ttl, Nanoseconds now) {
  if (!Admit(hash, now)) return;
  const std::optional<MiniTime> expiry = ExpiryAfter(ttl, now);
  const ItemKind kind = KindOf(key, static_cast<Tick>(ttl.value_or(0)) * kTicksPerSecond, kLongAgo);
  for (Size& size : sizes_) Store(size.cache, hash, footprint, expiry, kind);
}

void SizingModel::Touch(uint64_t hash, std::optional<int64_t> ttl, Nanoseconds now) {
  if (!Admit(hash, now)) return;
  for (Size& size : sizes_) size.cache.Touch(hash, ExpiryAfter(ttl, now));
}

void SizingModel::Delete(uint64_t hash, Nanoseconds now) {
  if (!Admit(hash, now)) return;
  for (Size& size : sizes_) size.cache.Delete(hash);
}

void SizingModel::Flush(std::chrono::seconds delay, Nanoseconds now) {
  CatchUp(now);
  flush_time_ = now + std::clamp<std::chrono::seconds>(delay, {}, std::chrono::years(100));
}

bool SizingModel::Admit(uint64_t hash, Nanoseconds now) {
  if (TicketOf(hash) > last_ticket_) return false;
  CatchUp(now);
  ++requests_since_review_;
  paid_until_ = std::max(paid_until_, now) + kRequestPrice;
  if (paid_until_ > now + kBurstCredit) {
    // This is also how a very hot key leaves the sample.
    paid_until_ = now + kBurstCredit - kTrialCredit;
    Narrow();
  }
  return TicketOf(hash) <= last_ticket_;
}

void SizingModel::Store(MiniCache& cache, uint64_t hash, uint32_t footprint,
                        std::optional<MiniTime> expiry, ItemKind kind) {
  if (TicketOf(hash) > last_ticket_) return;
  cache.Write(hash, footprint, expiry, kind);
  if (cache.slots_used() == 1) Narrow();
}

OUT_OF_LINE void SizingModel::CatchUp(Nanoseconds now) {
  if (flush_time_ && now >= *flush_time_) {
    flush_time_.reset();
    for (Size& size : sizes_) size.cache.RemoveIf([](const MiniItem&) { return true; });
  }
  const MiniTime second = ToMiniTime(WholeSeconds(now));
  for (Size& size : sizes_) {
    size.cache.RemoveExpired(second);
    if (size.filling && size.cache.has_evicted()) {
      // A cache that is still filling misses for that reason, so the time before counts for less.
      size.filling = false;
      ScaleCounts(kWarmUpWeight);
    }
  }
  if (std::chrono::abs(now - last_review_) >= kReviewPeriod) {
    last_review_ = now;
    Review();
  }
}

void SizingModel::Review() {
  // A thin stream of samples is remembered for longer, so that there always is an answer.
  if (sampled_reads_ >= kSampledReadsToFade) ScaleCounts(kFadePerReview);

  // The sample is doubled only if it could be tripled, or it would go up and down for ever.
  constexpr int kHeadroom = 3;
  const bool has_time = requests_since_review_ * kHeadroom * kRequestPrice < kReviewPeriod;
  const bool has_slots = std::all_of(sizes_.begin(), sizes_.end(), [](const Size& size) {
    return size.cache.slots_used() * kHeadroom < 1;
  });
  requests_since_review_ = 0;
  last_counted_ticket_ = last_ticket_;
  if (!has_time || !has_slots) return;
  last_ticket_ = last_ticket_ > UINT32_MAX / 2 ? UINT32_MAX : last_ticket_ * 2;
  FitCapacities();
}

void SizingModel::Narrow() {
  if (last_ticket_ < kFewestTickets) return;
  last_ticket_ -= last_ticket_ / 4;
  last_counted_ticket_ = std::min(last_counted_ticket_, last_ticket_);
  for (Size& size : sizes_) {
    size.cache.RemoveIf(
        [this](const MiniItem& item) { return TicketOf(item.hash()) > last_ticket_; });
  }
  FitCapacities();
}

void SizingModel::FitCapacities() {
  for (Size& size : sizes_) {
    const auto limit = static_cast<uint64_t>(static_cast<double>(memory_limit_) * size.scale);
    const auto capacity = static_cast<double>(MiniCache::CapacityWithin(limit));
    size.cache.SetCapacity(static_cast<uint64_t>(capacity * ShareUpTo(last_ticket_)));
  }
}

void SizingModel::SetMemoryLimit(uint64_t bytes) {
  if (bytes == memory_limit_) return;
  memory_limit_ = bytes;
  FitCapacities();
  ClearCounts();
}

void SizingModel::ClearCounts() { ScaleCounts(0); }

void SizingModel::ScaleCounts(double factor) {
  reads_ *= factor;
  real_misses_ *= factor;
  sampled_reads_ *= factor;
  for (Size& size : sizes_) size.misses *= factor;
}

double SizingModel::MissRatio(const Size& size) const {
  const double real = real_misses_ / reads_;
  const double estimate = real + (size.misses - sizes_[kRealSize].misses) / reads_;
  return size.scale < 1 ? std::clamp(estimate, real, 1.0) : std::clamp(estimate, 0.0, real);
}

StatList SizingModel::Report() const {
  const bool ready = sampled_reads_ >= kSampledReadsToReport && reads_ > 0;
  const double megabytes = static_cast<double>(memory_limit_) / kMiB;
  StatList stats;
  stats.Add("status", ready ? "ready" : "insufficient_data");
  stats.Add("sampled_reads", static_cast<uint64_t>(sampled_reads_));
  stats.Add("sample_rate", fmt::format("{:.8f}", ShareUpTo(last_ticket_)));
  if (!ready) return stats;

  stats.Add("current_megabytes", megabytes);
  stats.Add("current_ratio", AsRatio(1 - real_misses_ / reads_));
  std::for_each(sizes_.rbegin(), sizes_.rend(), [&](const Size& size) {
    if (size.scale == 1) return;
    stats.Add(fmt::format("{}:hit_ratio", megabytes * size.scale), AsRatio(1 - MissRatio(size)));
  });
  return stats;
}

}  // namespace larder

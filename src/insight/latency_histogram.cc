#include "insight/latency_histogram.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <string>
#include <utility>

namespace larder {
namespace {

constexpr std::array<std::pair<std::string_view, double>, 4> kPercentiles = {
    {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p999", 0.999}}};

// What is left of a single request after a minute.
constexpr double kFadedAway = 1.0 / 16;

std::string AsMicroseconds(double nanoseconds) { return fmt::format("{:.2f}", nanoseconds / 1000); }

}  // namespace

// Buckets are numbered like small floating-point numbers: an exponent, then a fraction.
size_t LatencyHistogram::BucketOf(uint64_t nanoseconds) {
  const size_t exponent = std::bit_width(nanoseconds >> (kFractionBits + 1));
  return std::min((exponent << kFractionBits) + (nanoseconds >> exponent), kBuckets - 1);
}

uint64_t LatencyHistogram::StartOf(size_t bucket) {
  const size_t exponent = std::max<size_t>(bucket >> kFractionBits, 1) - 1;
  return (bucket - (exponent << kFractionBits)) << exponent;
}

void LatencyHistogram::Add(Nanoseconds duration, uint64_t requests, Nanoseconds now) {
  Fade(now);
  const auto nanoseconds = static_cast<uint64_t>(std::max<int64_t>(duration.count(), 0));
  buckets_[BucketOf(nanoseconds)] += static_cast<double>(requests);
  count_ += requests;
  total_nanoseconds_ += static_cast<double>(nanoseconds) * static_cast<double>(requests);
}

void LatencyHistogram::Fade(Nanoseconds now) {
  const std::optional<double> factor = decay_.Step(now);
  if (!factor) return;
  for (double& requests : buckets_) {
    requests *= *factor;
    if (requests < kFadedAway) requests = 0;
  }
}

double LatencyHistogram::NanosecondsAtRank(double rank) const {
  size_t bucket = 0;
  for (; bucket + 1 < kBuckets && rank > buckets_[bucket]; ++bucket) rank -= buckets_[bucket];
  return static_cast<double>(StartOf(bucket) + StartOf(bucket + 1)) / 2;
}

void LatencyHistogram::Report(std::string_view kind, Nanoseconds now, StatList& stats) {
  if (count_ == 0) return;
  stats.Add(fmt::format("{}:count", kind), count_);
  stats.Add(fmt::format("{}:total_us", kind), AsMicroseconds(total_nanoseconds_));

  Fade(now);
  const double recent = std::accumulate(buckets_.begin(), buckets_.end(), 0.0);
  if (recent == 0) return;
  for (const auto& [name, share] : kPercentiles) {
    stats.Add(fmt::format("{}:{}_us", kind, name),
              AsMicroseconds(NanosecondsAtRank(recent * share)));
  }
}

}  // namespace larder

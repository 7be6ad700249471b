#include "larder/insight/traffic_insight.h"

#include <array>
#include <string_view>
#include <utility>

#include "insight/traffic_models.h"

namespace larder {
namespace {

constexpr std::array<std::string_view, kLatencyKinds> kLatencyKindNames = {
    "get", "set", "delete", "arithmetic", "touch", "other"};

}  // namespace

TrafficInsight::TrafficInsight(const Clock& clock, uint64_t memory_limit_bytes,
                               ItemRemainder item_remainder)
    : clock_(clock),
      item_remainder_(std::move(item_remainder)),
      models_(std::make_unique<TrafficModels>(memory_limit_bytes)) {}

TrafficInsight::~TrafficInsight() = default;

StatList TrafficInsight::HotKeys() {
  const Nanoseconds now = clock_.Elapsed();
  const LockGuard guard(models_->lock);
  return models_->hot_keys.Report(now);
}

StatList TrafficInsight::Latency() {
  const Nanoseconds now = clock_.Elapsed();
  StatList stats;
  const LockGuard guard(models_->lock);
  for (size_t kind = 0; kind < kLatencyKinds; ++kind) {
    models_->latencies[kind].Report(kLatencyKindNames[kind], now, stats);
  }
  return stats;
}

StatList TrafficInsight::Sizing() {
  const LockGuard guard(models_->lock);
  StatList stats = models_->sizing.Report();
  if (item_remainder_) stats.Add("compression_ratio", fmt::format("{:.2f}", 1 / item_remainder_()));
  return stats;
}

void TrafficInsight::Reset() {
  const LockGuard guard(models_->lock);
  models_->hot_keys.Clear();
  models_->latencies.fill({});
  models_->sizing.ClearCounts();
}

void TrafficInsight::SetMemoryLimit(uint64_t bytes) {
  const LockGuard guard(models_->lock);
  models_->sizing.SetMemoryLimit(bytes);
}

void TrafficInsight::OnFlush(std::chrono::seconds delay) {
  const Nanoseconds now = clock_.Elapsed();
  const LockGuard guard(models_->lock);
  models_->sizing.Flush(delay, now);
}

}  // namespace larder

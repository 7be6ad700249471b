// What all sessions share. Requests on keys only read it.
#ifndef LARDER_COMMAND_STATE_SERVICE_STATE_H_
#define LARDER_COMMAND_STATE_SERVICE_STATE_H_

#include <atomic>
#include <cstdint>
#include <string_view>

#include "command/state/prefix_stats.h"
#include "larder/command/service.h"
#include "larder/insight/traffic_insight.h"

namespace larder {

// For commands that are too rare to need counters of each worker's own.
struct RareCounters {
  std::atomic<uint64_t> flushes = 0;
  std::atomic<uint64_t> descriptions = 0;
  std::atomic<uint64_t> logins = 0;
  std::atomic<uint64_t> failed_logins = 0;
};

// `stats settings`, which commands keep up with what they change.
class ReportedSettings {
 public:
  explicit ReportedSettings(StatList initial) : list_(std::move(initial)) {}

  template <typename T>
  void Set(std::string_view name, const T& value) {
    const LockGuard guard(mutex_);
    list_.Set(name, fmt::format("{}", value));
  }
  void SetYesNo(std::string_view name, bool value) { Set(name, value ? "yes" : "no"); }

  StatList Get() const {
    const LockGuard guard(mutex_);
    return list_;
  }

 private:
  mutable Mutex mutex_;
  StatList list_ GUARDED_BY(mutex_);
};

struct ServiceState {
  const ServiceSettings settings;
  const Clock& clock;
  Cache& cache;
  EventLog& events;
  ServerControl& server;

  Relaxed<int> verbosity = settings.verbosity;
  Relaxed<bool> counts_prefixes = settings.counts_prefixes;
  TrafficInsight insight{clock, cache.memory_limit(),
                         cache.config().compresses ? [this] { return cache.item_remainder(); }
                                                   : TrafficInsight::ItemRemainder()};

  alignas(kCacheLineSize) RareCounters counters;
  PrefixStats prefixes{settings.key_delimiter};
  ReportedSettings reported{settings.reported};
};

}  // namespace larder

#endif  // LARDER_COMMAND_STATE_SERVICE_STATE_H_

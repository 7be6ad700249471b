#ifndef LARDER_CACHE_BACKGROUND_CRAWLER_H_
#define LARDER_CACHE_BACKGROUND_CRAWLER_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "cache/engine/thread_engine.h"

namespace larder {

// Frees flushed and expired items that no request meets.
//
// Sweeps that free much are work that somebody has to do, and run without delay. Sweeps that
// mostly look get a fixed share of a processor.
class Crawler {
 public:
  Crawler(Engine& engine, Alarm& alarm) : engine_(engine), alarm_(alarm) {}

  // Returns how long to rest.
  Nanoseconds Step();

  // Any thread may call these two.
  bool Request(const ClassSet& classes);
  bool running() const { return requested_classes_ != 0 || sweeping_; }

 private:
  Nanoseconds StepRequest();
  bool SweepDuePages();

  ThreadEngine engine_;
  Alarm& alarm_;
  Relaxed<bool> sweeping_ = false;

  Nanoseconds credit_{};
  Nanoseconds cpu_after_sweep_{};
  Tick credited_until_ = kLongAgo;

  std::atomic<uint64_t> requested_classes_ = 0;
  PageId request_cursor_ = 0;
  std::array<size_t, kMaxClassId + 1> checked_on_request_{};
};

}  // namespace larder

#endif  // LARDER_CACHE_BACKGROUND_CRAWLER_H_

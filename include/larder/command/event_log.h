// The lines behind `watch`.
#ifndef LARDER_COMMAND_EVENT_LOG_H_
#define LARDER_COMMAND_EVENT_LOG_H_

#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <string>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/base/counter_set.h"
#include "larder/base/mutex.h"
#include "larder/base/output_queue.h"
#include "larder/base/relaxed.h"
#include "larder/cache/cache.h"

namespace larder {

using StreamSet = uint8_t;
inline constexpr StreamSet kFetchStream = 1;
inline constexpr StreamSet kMutationStream = 2;
inline constexpr StreamSet kDeletionStream = 4;
inline constexpr StreamSet kEvictionStream = 8;
inline constexpr StreamSet kConnectionStream = 16;

enum class WatchCounter : uint8_t { kPublished, kSent, kSkipped, kCount };

// Each watcher has a bounded backlog. When that is full it loses lines, and is told how many, so
// nobody ever waits for a watcher. Safe to call from any thread, also under the cache's locks.
class EventLog final : public EvictionObserver {
 public:
  static constexpr size_t kMostWatchers = 20;

  // A watcher, for as long as this lives.
  class Subscription {
   public:
    Subscription(EventLog& log, StreamSet streams) : log_(log), streams_(streams) {}
    Subscription(const Subscription&) = delete;
    Subscription& operator=(const Subscription&) = delete;
    ~Subscription();

    // Moves the backlog to `out`.
    void Collect(OutputQueue& out);

   private:
    friend class EventLog;

    EventLog& log_;
    const StreamSet streams_;
    // Guarded by the log's mutex.
    std::string backlog_;
    uint64_t skipped_ = 0;
  };

  EventLog(const Clock& clock, size_t backlog_size) : clock_(clock), backlog_size_(backlog_size) {}

  // Null if there are too many watchers.
  std::unique_ptr<Subscription> Subscribe(StreamSet streams);

  bool Wants(StreamSet streams) const { return (wanted_ & streams) != 0; }

  // `fields` is printable, and starts with "type=".
  void Publish(StreamSet stream, std::string_view fields);

  bool WantsEvictions() const override { return Wants(kEvictionStream); }
  void OnEvicted(const ItemView& item, Tick now) override;
  void OnMovedToFlash(const ItemView& item, Tick now) override;

  size_t watchers() const;
  CounterSet<WatchCounter> counters() const;
  void ResetCounters();

 private:
  void PublishDeparture(const ItemView& item, Tick now, bool to_flash);
  void NoteWantedStreams() REQUIRES(mutex_);

  const Clock& clock_;
  const size_t backlog_size_;
  Relaxed<StreamSet> wanted_ = 0;

  alignas(kCacheLineSize) mutable Mutex mutex_;
  std::list<Subscription*> subscriptions_ GUARDED_BY(mutex_);
  uint64_t last_id_ GUARDED_BY(mutex_) = 0;
  CounterSet<WatchCounter> counters_ GUARDED_BY(mutex_);
};

}  // namespace larder

#endif  // LARDER_COMMAND_EVENT_LOG_H_

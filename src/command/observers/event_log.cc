#include "larder/command/event_log.h"

#include <fmt/format.h>

#include <new>
#include <utility>

#include "larder/base/escape.h"

namespace larder {

EventLog::Subscription::~Subscription() {
  const LockGuard guard(log_.mutex_);
  log_.subscriptions_.remove(this);
  log_.NoteWantedStreams();
}

void EventLog::Subscription::Collect(OutputQueue& out) {
  const LockGuard guard(log_.mutex_);
  out.Append(backlog_);
  backlog_.clear();
  if (skipped_ > 0) out.Append(fmt::format("skipped={}\n", std::exchange(skipped_, 0)));
}

std::unique_ptr<EventLog::Subscription> EventLog::Subscribe(StreamSet streams) {
  auto subscription = std::make_unique<Subscription>(*this, streams);
  subscription->backlog_.reserve(backlog_size_);  // So that publishing never allocates.
  const LockGuard guard(mutex_);
  if (subscriptions_.size() == kMostWatchers) return nullptr;
  subscriptions_.push_back(subscription.get());
  NoteWantedStreams();
  return subscription;
}

void EventLog::Publish(StreamSet stream, std::string_view fields) {
  const int64_t micros = std::chrono::floor<std::chrono::microseconds>(clock_.UnixTime()).count();
  fmt::basic_memory_buffer<char, 2048> line;
  const LockGuard guard(mutex_);
  fmt::format_to(fmt::appender(line), "ts={}.{:06} gid={} {}\n", micros / std::micro::den,
                 micros % std::micro::den, ++last_id_, fields);
  counters_.Add(WatchCounter::kPublished);
  for (Subscription* watcher : subscriptions_) {
    if ((watcher->streams_ & stream) == 0) continue;
    // After one lost line all are dropped until the loss is reported, so the report marks the gap.
    if (watcher->skipped_ > 0 || watcher->backlog_.size() + line.size() > backlog_size_) {
      ++watcher->skipped_;
      counters_.Add(WatchCounter::kSkipped);
    } else {
      watcher->backlog_.append(line.data(), line.size());
      counters_.Add(WatchCounter::kSent);
    }
  }
}

void EventLog::OnEvicted(const ItemView& item, Tick now) {
  PublishDeparture(item, now, /*to_flash=*/false);
}

void EventLog::OnMovedToFlash(const ItemView& item, Tick now) {
  PublishDeparture(item, now, /*to_flash=*/true);
}

void EventLog::PublishDeparture(const ItemView& item, Tick now, bool to_flash) {
  try {
    Publish(kEvictionStream,
            fmt::format("type={} key={} fetch={} ttl={} la={} clsid={} {}={}",
                        to_flash ? "extwrite" : "eviction", UriEncode(item.key),
                        item.fetched ? "yes" : "no", SecondsLeft(item.expiry, now),
                        SecondsSince(item.last_access, now), item.class_id,
                        to_flash ? "bucket" : "size", to_flash ? 0 : item.value_size));
  } catch (const std::bad_alloc&) {
    // An eviction cannot be abandoned half-way, so without memory its log line is dropped.
    const LockGuard guard(mutex_);
    counters_.Add(WatchCounter::kSkipped);
  }
}

size_t EventLog::watchers() const {
  const LockGuard guard(mutex_);
  return subscriptions_.size();
}

CounterSet<WatchCounter> EventLog::counters() const {
  const LockGuard guard(mutex_);
  return counters_;
}

void EventLog::ResetCounters() {
  const LockGuard guard(mutex_);
  counters_ = {};
}

void EventLog::NoteWantedStreams() {
  StreamSet wanted = 0;
  for (const Subscription* watcher : subscriptions_) wanted |= watcher->streams_;
  wanted_ = wanted;
}

}  // namespace larder

// `watch`, which turns a connection into a stream of events.

#include <algorithm>
#include <array>
#include <utility>

#include "command/admin/text_call.h"

namespace larder {
namespace {

// A name with no stream is accepted and reports nothing, as in a memcached without its proxy.
constexpr std::array<std::pair<std::string_view, StreamSet>, 10> kStreamNames = {{
    {"fetchers", kFetchStream},
    {"mutations", kMutationStream},
    {"deletions", kDeletionStream},
    {"evictions", kEvictionStream},
    {"connevents", kConnectionStream},
    {"rawcmds", 0},
    {"sysevents", 0},
    {"proxyreqs", 0},
    {"proxyevents", 0},
    {"proxyuser", 0},
}};

class WatchJob final : public Job {
 public:
  explicit WatchJob(std::unique_ptr<EventLog::Subscription> subscription)
      : subscription_(std::move(subscription)) {}

  NextTurn Step(OutputQueue& out) override {
    subscription_->Collect(out);
    return NextTurn::kSoon;
  }
  bool endless() const override { return true; }

 private:
  const std::unique_ptr<EventLog::Subscription> subscription_;
};

}  // namespace

void RunWatch(TextCall& call) {
  if (!call.service.settings.allows_watch || call.caller.datagram) {
    return call.Reply("CLIENT_ERROR watch commands not allowed");
  }
  StreamSet streams = call.arguments() == 0 ? kFetchStream : 0;
  for (size_t i = 1; i <= call.arguments(); ++i) {
    const auto* const found =
        std::find_if(kStreamNames.begin(), kStreamNames.end(),
                     [&](const auto& row) { return row.first == call.word(i); });
    if (found == kStreamNames.end()) return call.Reject();
    streams |= found->second;
  }
  std::unique_ptr<EventLog::Subscription> subscription = call.service.events.Subscribe(streams);
  if (!subscription) return call.Reply("WATCHER_TOO_MANY log watcher limit reached");
  call.ReplyOk();
  call.follow_up.job = std::make_unique<WatchJob>(std::move(subscription));
}

}  // namespace larder

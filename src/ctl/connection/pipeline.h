#ifndef LARDER_CTL_CONNECTION_PIPELINE_H_
#define LARDER_CTL_CONNECTION_PIPELINE_H_

#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "ctl/connection/server_link.h"

namespace larder {

// Keeps a window of requests in flight, and pairs each reply with its request's key.
class KeyPipeline {
 public:
  // Gets the first line of a reply, and reads any more of it from the link.
  using ReplyHandler = std::function<Status(std::string_view key, std::string_view line)>;

  KeyPipeline(ServerLink& link, ReplyHandler on_reply)
      : link_(link), on_reply_(std::move(on_reply)) {}

  // Call this after queuing a whole request. It may handle replies to earlier ones.
  Status Expect(std::string_view key);

  // Waits for all outstanding replies, and handles them.
  Status Drain() { return HandleReplies(0); }

 private:
  Status HandleReplies(size_t left_in_flight);

  ServerLink& link_;
  const ReplyHandler on_reply_;
  std::deque<std::string> keys_;
};

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_PIPELINE_H_

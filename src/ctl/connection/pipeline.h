#ifndef LARDER_CTL_CONNECTION_PIPELINE_H_
#define LARDER_CTL_CONNECTION_PIPELINE_H_

#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "ctl/connection/server_link.h"

namespace larder {

// Keeps a window of requests under way, and pairs each reply with its request's key.
class KeyPipeline {
 public:
  // Gets the first line of a reply, and reads any more of it from the link.
  using ReplyHandler = std::function<Status(std::string_view key, std::string_view line)>;

  KeyPipeline(ServerLink& link, ReplyHandler on_reply)
      : link_(link), on_reply_(std::move(on_reply)) {}

  // Call this after queuing a whole request. It may handle replies to earlier ones.
  Status Expect(std::string_view key);

  // Handles all replies that are due.
  Status Drain() { return Settle(0); }

 private:
  Status Settle(size_t leaving);

  ServerLink& link_;
  const ReplyHandler on_reply_;
  std::deque<std::string> keys_;
};

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_PIPELINE_H_

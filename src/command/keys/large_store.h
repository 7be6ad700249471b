#ifndef LARDER_COMMAND_KEYS_LARGE_STORE_H_
#define LARDER_COMMAND_KEYS_LARGE_STORE_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "command/state/worker_state.h"
#include "larder/cache/incoming_value.h"

namespace larder {

// A store whose value is received straight into item memory, over several turns.
class LargeStore {
 public:
  LargeStore(WorkerState& worker, const Request& request);
  LargeStore(const LargeStore&) = delete;
  LargeStore& operator=(const LargeStore&) = delete;

  // What follows the value of such a request: a line end, except in the binary protocol.
  static std::string_view TrailerOf(const Request& request);

  IncomingValue& value() { return *value_; }

  // Takes what belongs to the request off the front of `input`. Once that is all of it, stores the
  // value, writes the reply and returns true.
  bool Continue(std::string_view& input, int fd, OutputQueue& out);

 private:
  WorkerState& worker_;
  const std::string key_;
  const std::string opaque_token_;
  Request request_;
  const std::unique_ptr<IncomingValue> value_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_KEYS_LARGE_STORE_H_

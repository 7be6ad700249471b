#include "command/keys/large_store.h"

#include "command/keys/key_commands.h"
#include "larder/protocol/words.h"

namespace larder {

LargeStore::LargeStore(WorkerState& worker, const Request& request)
    : worker_(worker),
      key_(request.key),
      opaque_token_(request.opaque_token),
      request_(request),
      value_(worker.cache.Receive(worker.cache.Hash(key_), request.flags, request.value_size)) {
  request_.key = key_;
  request_.opaque_token = opaque_token_;
}

std::string_view LargeStore::TrailerOf(const Request& request) {
  return request.dialect == Dialect::kBinary ? std::string_view() : kLineEnd;
}

bool LargeStore::Continue(std::string_view& input, int fd, OutputQueue& out) {
  KeyCommands commands(worker_, fd, out);
  const std::string_view bytes = input.substr(0, value_->missing());
  value_->Append(bytes);
  input.remove_prefix(bytes.size());

  const std::string_view trailer = TrailerOf(request_);
  if (value_->missing() > 0 || input.size() < trailer.size()) return false;
  if (input.starts_with(trailer)) {
    if (!commands.Store(request_, *value_)) return false;
  } else {
    request_.value = kBadDataError;
    WriteRefusal(request_, out);
  }
  input.remove_prefix(trailer.size());
  return true;
}

}  // namespace larder

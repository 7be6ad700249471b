#include "bench/load/client.h"

#include <cstring>

#include "larder/base/numbers.h"

namespace larder {

Client::Client(const Endpoint& endpoint, const TrafficShape& shape)
    : stream_(endpoint),
      shape_(shape),
      input_(2 * (shape.value_size + shape.value_spread) + 64 * kKiB) {}

void Client::Send(const Batch& batch, Nanoseconds now) {
  awaited_replies_ = batch.replies;
  awaited_operations_ = batch.operations;
  sent_at_ = now;
  stream_.Send(batch.bytes);
}

bool Client::Receive(LoadTally& tally) {
  const size_t count = stream_.Receive(std::span(input_).subspan(filled_));
  if (count == 0) return false;
  std::string_view input(input_.data(), filled_ + count);
  const ReplyTally replies = CheckReplies(shape_, input);
  filled_ = input.size();
  std::memmove(input_.data(), input.data(), filled_);

  tally.hits += replies.hits;
  tally.refusals += replies.refusals;
  awaited_replies_ -= replies.replies;
  if (awaited_replies_ == 0) tally.operations += awaited_operations_;
  return awaited_replies_ == 0;
}

}  // namespace larder

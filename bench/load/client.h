#ifndef LARDER_LOAD_CLIENT_H_
#define LARDER_LOAD_CLIENT_H_

#include <cstddef>
#include <vector>

#include "bench/load/stream.h"
#include "bench/load/traffic.h"
#include "larder/base/clock.h"

namespace larder {

// What the answered batches came to.
struct LoadTally {
  size_t operations = 0;
  size_t hits = 0;
  size_t refusals = 0;
};

// A connection with one batch in flight at most. Methods throw std::runtime_error.
class Client {
 public:
  Client(const Endpoint& endpoint, const TrafficShape& shape);

  int fd() const { return stream_.fd(); }
  Nanoseconds sent_at() const { return sent_at_; }

  void Send(const Batch& batch, Nanoseconds now);

  // Each reads once. The first returns whether that has completed the batch's replies.
  bool Receive(LoadTally& tally);
  void ReceiveAndDiscard() { stream_.Receive(input_); }

 private:
  Stream stream_;
  TrafficShape shape_;
  std::vector<char> input_;
  size_t filled_ = 0;
  size_t awaited_replies_ = 0;
  size_t awaited_operations_ = 0;
  Nanoseconds sent_at_{};
};

}  // namespace larder

#endif  // LARDER_LOAD_CLIENT_H_

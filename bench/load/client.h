#ifndef LARDER_LOAD_CLIENT_H_
#define LARDER_LOAD_CLIENT_H_

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "bench/load/traffic.h"
#include "larder/base/clock.h"
#include "larder/base/unique_fd.h"

namespace larder {

// A blocking connection to loopback, with one batch in flight. Methods throw std::runtime_error.
class Client {
 public:
  Client(uint16_t port, const TrafficShape& shape);

  int fd() const { return fd_.get(); }
  size_t hits() const { return hits_; }
  size_t refusals() const { return refusals_; }
  size_t operations() const { return operations_; }  // Of the batches that are answered.
  Nanoseconds sent_at() const { return sent_at_; }

  void Send(const Batch& batch, Nanoseconds now);

  // Each reads once. The first returns whether the batch is fully answered now.
  bool Receive();
  void ReceiveAndDiscard();

 private:
  UniqueFd fd_;
  TrafficShape shape_;
  std::vector<char> input_;
  size_t filled_ = 0;
  size_t awaited_replies_ = 0;
  size_t awaited_operations_ = 0;
  size_t hits_ = 0;
  size_t refusals_ = 0;
  size_t operations_ = 0;
  Nanoseconds sent_at_{};
};

}  // namespace larder

#endif  // LARDER_LOAD_CLIENT_H_

// What the acceptor and all workers share. No request writes to any of it.
#ifndef LARDER_NET_NETWORK_STATE_H_
#define LARDER_NET_NETWORK_STATE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "larder/base/clock.h"
#include "larder/net/network.h"

namespace larder {

// An amount that is added to a shared total, and subtracted again when this is destroyed.
class Share {
 public:
  explicit Share(std::atomic<size_t>& total) : total_(&total) {}
  Share(Share&& other) noexcept : total_(other.total_), size_(std::exchange(other.size_, 0)) {}
  Share& operator=(Share&&) = delete;
  ~Share() { Release(); }

  size_t size() const { return size_; }

  // Fails, changing nothing, if the total would pass `limit`.
  bool GrowTo(size_t size, size_t limit) {
    size_t total = *total_;
    do {
      if (total + (size - size_) > limit) return false;
    } while (!total_->compare_exchange_weak(total, total + (size - size_)));
    size_ = size;
    return true;
  }

  void Release() {
    if (size_ > 0) *total_ -= std::exchange(size_, 0);
  }

 private:
  std::atomic<size_t>* total_;
  size_t size_ = 0;
};

struct NetworkState {
  NetworkState(NetworkSettings network_settings, const Clock& network_clock)
      : settings(std::move(network_settings)), clock(network_clock) {}

  const NetworkSettings settings;
  const Clock& clock;
  std::atomic<size_t> connections = 0;
  std::atomic<size_t> oversize_input_bytes = 0;
  std::atomic<uint64_t> oversize_input_refusals = 0;
};

// A client that has been accepted, on its way to a worker.
struct AcceptedSocket {
  UniqueFd fd;
  SocketAddress address;
  const Listener* listener;
  Share place;  // In NetworkState::connections. Released before `fd` is closed.
};

}  // namespace larder

#endif  // LARDER_NET_NETWORK_STATE_H_

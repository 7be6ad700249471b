#ifndef LARDER_NET_BUSY_CHANNELS_H_
#define LARDER_NET_BUSY_CHANNELS_H_

#include <cstddef>
#include <vector>

#include "larder/net/secure_channel.h"

namespace larder {

// Those of a worker's TLS channels that keep their buffers between records. That spares a request
// two large allocations, and costs 33 KiB, so only a few may, and each only for a moment.
class BusyChannels {
 public:
  static constexpr size_t kCapacity = 64;

  // Call it whenever a channel is about to be read. Throws std::bad_alloc.
  void Add(SecureChannel& channel) {
    if (channels_.size() == kCapacity || channel.keeps_buffers()) return;
    channels_.push_back(&channel);
    channel.KeepBuffers();
  }

  // Call it before a channel is destroyed.
  void Remove(SecureChannel& channel) {
    if (channel.keeps_buffers()) std::erase(channels_, &channel);
  }

  // Takes the buffers of all. Those that are still busy get them again with their next request.
  void Clear() {
    for (SecureChannel* channel : channels_) channel->ReleaseBuffers();
    channels_.clear();
  }

 private:
  std::vector<SecureChannel*> channels_;
};

}  // namespace larder

#endif  // LARDER_NET_BUSY_CHANNELS_H_

// What the network counts, and what it tells of its sockets.
#ifndef LARDER_NET_NETWORK_STATISTICS_H_
#define LARDER_NET_NETWORK_STATISTICS_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "larder/base/counter_set.h"

namespace larder {

enum class NetworkCounter : uint8_t {
  kAccepted,
  kRejected,
  kListenPauses,
  kListenPausedMicroseconds,
  kBytesRead,
  kBytesWritten,
  kYields,
  kIdleClosed,
  kStalledClosed,
  kInputRefused,
  kAllocationFailures,
  kCount,
};

using NetworkCounters = CounterSet<NetworkCounter>;

struct BufferStatistics {
  size_t lent = 0;
  size_t spare = 0;
};

inline constexpr size_t kNetworkBufferSize = 16384;

struct NetworkStatistics {
  NetworkCounters counters;
  size_t connections = 0;
  size_t connection_limit = 0;
  size_t listeners = 0;
  bool accepting = true;
  size_t workers = 0;
  size_t workers_with_io_uring = 0;
  BufferStatistics input_buffers;
  BufferStatistics output_buffers;
  size_t oversize_input_bytes = 0;
};

enum class SocketState : uint8_t {
  kListening,
  kAwaitingRequest,
  kReceivingRequest,
  kReceivingValue,
  kServing,
  kSending,
  kStreaming,
};

struct SocketDescription {
  int fd = -1;
  bool datagram = false;
  SocketState state = SocketState::kListening;
  std::string address;
  std::string listener;  // Where a client came in.
  int64_t idle_seconds = 0;
};

}  // namespace larder

#endif  // LARDER_NET_NETWORK_STATISTICS_H_

// The frames of memcached's UDP transport. Each datagram starts with four 16-bit numbers: the
// request's id, the datagram's place in its message, the message's length in datagrams, and zero.
#ifndef LARDER_NET_DATAGRAM_H_
#define LARDER_NET_DATAGRAM_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "larder/base/numbers.h"
#include "larder/base/output_queue.h"
#include "larder/net/session.h"

namespace larder {

inline constexpr size_t kDatagramHeaderSize = 8;
inline constexpr size_t kLargestReplyDatagram = 1400;
inline constexpr size_t kLargestUdpReply = 4 * kMiB;

// One request datagram, on its way to becoming the datagrams of its reply.
class DatagramExchange {
 public:
  // False for what is not a whole request in one datagram. Such a datagram gets no answer.
  static bool IsRequest(std::string_view datagram);

  // `request` must outlive the exchange.
  DatagramExchange(std::string_view request, std::unique_ptr<Session> session);

  // Gives the session a turn, unless it has ended. True once the reply is complete.
  bool Serve();

  // The reply's next datagram. Empty when there are no more.
  std::string_view Peek();
  void Pop() { datagram_.clear(); }

 private:
  const std::string_view request_id_;
  std::string_view input_;
  std::unique_ptr<Session> session_;
  OutputQueue reply_;
  std::string datagram_;
  size_t sequence_ = 0;
  size_t total_ = 0;
};

}  // namespace larder

#endif  // LARDER_NET_DATAGRAM_H_

#include "bench/load/client.h"

#include <netinet/in.h>
#include <netinet/tcp.h>

#include <cstring>
#include <stdexcept>

#include "larder/base/numbers.h"

namespace larder {

Client::Client(uint16_t port, const TrafficShape& shape)
    : fd_(socket(AF_INET, SOCK_STREAM, 0)),
      shape_(shape),
      input_(2 * (shape.value_size + shape.value_spread) + 64 * kKiB) {
  sockaddr_in address{
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(fd(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
    throw std::runtime_error("nothing listens on that port");
  }
  const int on = 1;
  const timeval patience{.tv_sec = 10};
  setsockopt(fd(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(fd(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(fd(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
}

void Client::Send(const Batch& batch, Nanoseconds now) {
  awaited_replies_ = batch.replies;
  awaited_operations_ = batch.operations;
  sent_at_ = now;
  for (std::string_view rest = batch.bytes; !rest.empty();) {
    const ssize_t count = send(fd(), rest.data(), rest.size(), MSG_NOSIGNAL);
    if (count <= 0) throw std::runtime_error("the server has stopped reading");
    rest.remove_prefix(count);
  }
}

bool Client::Receive() {
  const ssize_t count = recv(fd(), input_.data() + filled_, input_.size() - filled_, 0);
  if (count <= 0) throw std::runtime_error("the server has closed the connection or fallen silent");
  std::string_view input(input_.data(), filled_ + count);
  const ReplyTally tally = CheckReplies(shape_, input);
  filled_ = input.size();
  std::memmove(input_.data(), input.data(), filled_);

  hits_ += tally.hits;
  refusals_ += tally.refusals;
  awaited_replies_ -= tally.replies;
  if (awaited_replies_ == 0) operations_ += awaited_operations_;
  return awaited_replies_ == 0;
}

void Client::ReceiveAndDiscard() { recv(fd(), input_.data(), input_.size(), 0); }

}  // namespace larder

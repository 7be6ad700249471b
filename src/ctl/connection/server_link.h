// A connection that speaks in lines and data blocks.
//
// Whenever it waits, it both sends and receives. A pipeline therefore cannot deadlock with a
// server that stops reading until its replies have been taken.

#ifndef LARDER_CTL_CONNECTION_SERVER_LINK_H_
#define LARDER_CTL_CONNECTION_SERVER_LINK_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ctl/connection/transport.h"
#include "larder/base/clock.h"
#include "larder/base/result.h"

namespace larder {

// What it returns is valid until its next call. Its errors name the server.
class ServerLink {
 public:
  // `timeout` bounds each silence, not a whole reply.
  ServerLink(std::unique_ptr<ClientTransport> transport, std::string name, Nanoseconds timeout);

  const std::string& name() const { return name_; }
  Nanoseconds timeout() const { return timeout_; }

  // After a SASL login the server takes only the packets of binary_exchange.h.
  bool is_binary() const { return is_binary_; }
  void set_binary() { is_binary_ = true; }

  // Queued bytes leave during the calls below.
  void Queue(std::string_view bytes) { output_ += bytes; }
  void QueueLine(std::string_view line);

  // Sends what the socket takes without waiting.
  Status Push();
  // Waits until the queue is short, so that a large value streams through bounded memory.
  Status LimitQueue();

  // Without its ending, which is "\r\n" or "\n".
  Result<std::string_view> ReadLine();
  // At least one byte, and at most `limit`.
  Result<std::string_view> ReadSome(size_t limit);
  // Sends a line, and returns the first line of the reply.
  Result<std::string_view> Ask(std::string_view line);

  // For a reply that the caller cannot go on with.
  Error Unexpected(std::string_view reply) const;

 private:
  std::string_view unread() const { return {input_.data() + begin_, end_ - begin_}; }
  size_t unsent() const { return output_.size() - sent_; }

  Result<Transferred> Send();
  Result<Transferred> Receive();
  // Moves some bytes in one direction or both, waiting if it must.
  Status Exchange();
  Error Named(const Error& error) const;

  std::unique_ptr<ClientTransport> transport_;
  std::string name_;
  Nanoseconds timeout_;
  bool is_binary_ = false;
  std::string output_;
  size_t sent_ = 0;
  std::vector<char> input_;
  size_t begin_ = 0;
  size_t end_ = 0;
};

// Removes the first word from `line`, and the space after it, and returns the word.
std::string_view TakeReplyWord(std::string_view& line);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_SERVER_LINK_H_

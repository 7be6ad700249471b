// A stream of bytes to a server, with or without TLS. Its errors do not name the server.

#ifndef LARDER_CTL_CONNECTION_TRANSPORT_H_
#define LARDER_CTL_CONNECTION_TRANSPORT_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <utility>

#include "ctl/connection/address.h"
#include "larder/base/clock.h"
#include "larder/base/result.h"
#include "larder/base/unique_fd.h"

namespace larder {

struct Transferred {
  size_t bytes = 0;
  int awaited = 0;  // If no bytes moved: the events of poll after which to try again.
};

// Never blocks. The end of the stream is an error, since a client reads only to get a reply.
class ClientTransport {
 public:
  explicit ClientTransport(UniqueFd socket) : socket_(std::move(socket)) {}
  virtual ~ClientTransport() = default;

  int fd() const { return socket_.get(); }
  virtual Result<Transferred> Read(std::span<char> out);
  virtual Result<Transferred> Write(std::string_view bytes);

 protected:
  static Error Closed();

 private:
  const UniqueFd socket_;
};

// Tries each address of the host in turn. The socket is non-blocking.
Result<UniqueFd> ConnectSocket(const ServerAddress& address, Nanoseconds timeout);

// Like AwaitReady, but a time-out is an error.
Status AwaitServer(int fd, int events, Nanoseconds timeout);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_TRANSPORT_H_

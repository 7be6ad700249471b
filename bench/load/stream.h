#ifndef LARDER_LOAD_STREAM_H_
#define LARDER_LOAD_STREAM_H_

#include <openssl/ssl.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "larder/base/c_ptr.h"
#include "larder/base/unique_fd.h"

namespace larder {

struct Endpoint {
  uint16_t port = 0;  // On loopback.
  bool tls = false;   // The server's certificate is not checked.
};

// A blocking connection. Methods throw std::runtime_error.
class Stream {
 public:
  explicit Stream(const Endpoint& endpoint);

  int fd() const { return fd_.get(); }

  void Send(std::string_view bytes);

  // Waits for input, and returns its size. That is zero if only TLS's own messages came.
  size_t Receive(std::span<char> room);

 private:
  void StartTls();

  const UniqueFd fd_;
  CPtr<SSL, SSL_free> tls_;
};

}  // namespace larder

#endif  // LARDER_LOAD_STREAM_H_

#include "bench/load/stream.h"

#include <netinet/in.h>
#include <netinet/tcp.h>

#include <cerrno>
#include <stdexcept>

namespace larder {

Stream::Stream(const Endpoint& endpoint) : fd_(socket(AF_INET, SOCK_STREAM, 0)) {
  sockaddr_in address{.sin_family = AF_INET,
                      .sin_port = htons(endpoint.port),
                      .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(fd(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
    throw std::runtime_error("nothing listens on that port");
  }
  const int on = 1;
  const timeval patience{.tv_sec = 10};
  setsockopt(fd(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(fd(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(fd(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  if (endpoint.tls) StartTls();
}

void Stream::StartTls() {
  const CPtr<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_client_method()));
  tls_.reset(context ? SSL_new(context.get()) : nullptr);
  if (!tls_ || SSL_set_fd(tls_.get(), fd()) != 1 || SSL_connect(tls_.get()) != 1) {
    throw std::runtime_error("the TLS handshake has failed");
  }
  SSL_set_read_ahead(tls_.get(), 1);
  SSL_clear_mode(tls_.get(), SSL_MODE_AUTO_RETRY);  // A read must not go on after a session ticket.
}

void Stream::Send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = tls_ ? SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size()))
                               : send(fd(), bytes.data(), bytes.size(), 0);
    if (count <= 0) throw std::runtime_error("the server has stopped reading");
    bytes.remove_prefix(count);
  }
}

size_t Stream::Receive(std::span<char> room) {
  constexpr const char* kGone = "the server has closed the connection or fallen silent";
  if (!tls_) {
    const ssize_t count = recv(fd(), room.data(), room.size(), 0);
    if (count <= 0) throw std::runtime_error(kGone);
    return count;
  }
  size_t size = 0;
  do {  // What OpenSSL has read ahead does not make the socket readable.
    errno = 0;
    const int count = SSL_read(tls_.get(), &room[size], static_cast<int>(room.size() - size));
    if (count > 0) {
      size += count;
    } else if (SSL_get_error(tls_.get(), count) != SSL_ERROR_WANT_READ || errno == EAGAIN) {
      throw std::runtime_error(kGone);
    }
  } while (SSL_has_pending(tls_.get()) == 1 && size < room.size());
  return size;
}

}  // namespace larder

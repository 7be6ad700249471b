#include "security/socket_bio.h"

#include <sys/socket.h>

#include <cerrno>
#include <new>

namespace larder {
namespace {

const BioSocket& SocketOf(BIO* bio) { return *static_cast<BioSocket*>(BIO_get_data(bio)); }

// Tells OpenSSL what a system call came to. `direction` is BIO_FLAGS_READ or BIO_FLAGS_WRITE.
int ReportTransfer(BIO* bio, int direction, ssize_t count, size_t* moved) {
  BIO_clear_retry_flags(bio);
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) {
    BIO_set_flags(bio, direction | BIO_FLAGS_SHOULD_RETRY);
  }
  *moved = count > 0 ? static_cast<size_t>(count) : 0;
  return count > 0 ? 1 : 0;
}

int ReceiveForBio(BIO* bio, char* into, size_t room, size_t* received) {
  const ssize_t count = recv(SocketOf(bio).fd, into, room, 0);
  if (count == 0) BIO_set_flags(bio, BIO_FLAGS_IN_EOF);
  return ReportTransfer(bio, BIO_FLAGS_READ, count, received);
}

int SendForBio(BIO* bio, const char* from, size_t size, size_t* sent) {
  const BioSocket& socket = SocketOf(bio);
  const int flags = MSG_NOSIGNAL | (socket.more_follows ? MSG_MORE : 0);
  return ReportTransfer(bio, BIO_FLAGS_WRITE, send(socket.fd, from, size, flags), sent);
}

long ControlBio(BIO* bio, int command, long /*number*/, void* /*pointer*/) {
  if (command == BIO_CTRL_EOF) return BIO_test_flags(bio, BIO_FLAGS_IN_EOF) != 0 ? 1 : 0;
  return command == BIO_CTRL_FLUSH ? 1 : 0;
}

}  // namespace

SocketBioMethod::SocketBioMethod() : method_(BIO_meth_new(BIO_TYPE_SOURCE_SINK, "socket")) {
  if (!method_) throw std::bad_alloc();
  BIO_meth_set_read_ex(method_.get(), ReceiveForBio);
  BIO_meth_set_write_ex(method_.get(), SendForBio);
  BIO_meth_set_ctrl(method_.get(), ControlBio);
}

bool SocketBioMethod::Attach(SSL* ssl, BioSocket& socket) const {
  BIO* const bio = BIO_new(method_.get());
  if (bio == nullptr) return false;
  BIO_set_data(bio, &socket);
  BIO_set_init(bio, 1);
  SSL_set_bio(ssl, bio, bio);
  return true;
}

}  // namespace larder

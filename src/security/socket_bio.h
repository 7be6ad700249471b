// OpenSSL's way to a socket. Its own uses read and write, which pass through the kernel's layer for
// files first. This one uses recv and send, but cannot hand encryption over to the kernel.

#ifndef LARDER_SECURITY_SOCKET_BIO_H_
#define LARDER_SECURITY_SOCKET_BIO_H_

#include <openssl/ssl.h>

#include "larder/base/c_ptr.h"

namespace larder {

struct BioSocket {
  int fd = -1;
  // While this is set, the kernel may hold back what is sent, to put it in one packet with the
  // rest.
  bool more_follows = false;
};

class SocketBioMethod {
 public:
  // Throws std::bad_alloc.
  SocketBioMethod();

  // Like SSL_set_fd. This object and `socket` must outlive `ssl`. False if memory is short.
  bool Attach(SSL* ssl, BioSocket& socket) const;

 private:
  const CPtr<BIO_METHOD, BIO_meth_free> method_;
};

}  // namespace larder

#endif  // LARDER_SECURITY_SOCKET_BIO_H_

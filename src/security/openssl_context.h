#ifndef LARDER_SECURITY_OPENSSL_CONTEXT_H_
#define LARDER_SECURITY_OPENSSL_CONTEXT_H_

#include <openssl/ssl.h>

#include <memory>
#include <string>

#include "larder/base/result.h"
#include "larder/security/tls_context.h"

namespace larder {

// Reads the files that `settings` names into a new context, which never changes afterwards.
Result<std::shared_ptr<SSL_CTX>> LoadOpenSslContext(const TlsSettings& settings);

// The first cause in this thread's queue of OpenSSL errors, which it empties.
std::string TakeOpenSslError();

}  // namespace larder

#endif  // LARDER_SECURITY_OPENSSL_CONTEXT_H_

// Certificates made on the spot, and a client for a SecureChannel to talk to.

#ifndef LARDER_TESTS_SECURITY_TLS_PEER_H_
#define LARDER_TESTS_SECURITY_TLS_PEER_H_

#include <openssl/ssl.h>

#include <cstdint>
#include <memory>
#include <string>

#include "larder/base/c_ptr.h"
#include "larder/base/unique_fd.h"
#include "larder/net/secure_channel.h"

namespace larder {

// Self-signed, so it can be its own authority.
struct TestIdentity {
  explicit TestIdentity(const std::string& name, int64_t valid_until = 4'000'000'000);

  std::string CertificatePem() const;
  std::string KeyPem(const std::string& passphrase = "") const;
  std::string KeyDer() const;

  CPtr<EVP_PKEY, EVP_PKEY_free> key;
  CPtr<X509, X509_free> certificate;
};

struct TlsPeerOptions {
  TlsMode listener = TlsMode::kConfigured;
  const TestIdentity* identity = nullptr;
  SSL_SESSION* session = nullptr;
  int max_version = TLS1_3_VERSION;
  bool tickets = true;
};

// Both ends of a connection over a pair of non-blocking sockets, driven by one thread.
struct TlsPeer {
  explicit TlsPeer(SecureChannelFactory& factory, const TlsPeerOptions& options = {});

  // Returns whether the server came to accept the client.
  bool Handshake() const;

  void ClientWrite(const std::string& bytes) const;
  std::string ClientRead() const;  // All that has arrived.
  IoResult ServerRead(std::string& into, size_t room = 100) const;
  std::string ServerName() const;

  UniqueFd client_fd;
  UniqueFd server_fd;
  CPtr<SSL, SSL_free> client;
  std::unique_ptr<SecureChannel> channel;
};

}  // namespace larder

#endif  // LARDER_TESTS_SECURITY_TLS_PEER_H_

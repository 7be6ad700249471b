#include "ctl/connection/tls_transport.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>

#include <system_error>
#include <utility>

#include "ctl/cli/exit_status.h"
#include "larder/base/c_ptr.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

using SslContextPtr = CPtr<SSL_CTX, SSL_CTX_free>;
using SslPtr = CPtr<SSL, SSL_free>;

// The first cause in OpenSSL's queue of errors, which it empties.
std::string TakeOpenSslReason() {
  const auto code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) return std::generic_category().message(ERR_GET_REASON(code));
  const char* reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "unknown cause";
}

Error UnusableTlsFile(const std::string& path) {
  return {fmt::format("cannot use {}: {}", Printable(path), TakeOpenSslReason()), kExitFile};
}

Error TlsSetUpFailure() { return {"cannot set up TLS: " + TakeOpenSslReason()}; }

Result<SslContextPtr> MakeClientContext(const ClientTlsSettings& settings) {
  SslContextPtr context(SSL_CTX_new(TLS_client_method()));
  if (context == nullptr) return TlsSetUpFailure();
  SSL_CTX* const raw = context.get();
  // The buffer of unsent requests grows and moves between attempts to write it.
  SSL_CTX_set_mode(raw, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  // The protocol itself shows where a reply ends.
  SSL_CTX_set_options(raw, SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_verify(raw, settings.verifies ? SSL_VERIFY_PEER : SSL_VERIFY_NONE, nullptr);

  if (settings.ca_file.empty()) {
    if (SSL_CTX_set_default_verify_paths(raw) != 1) return TlsSetUpFailure();
  } else if (SSL_CTX_load_verify_file(raw, settings.ca_file.c_str()) != 1) {
    return UnusableTlsFile(settings.ca_file);
  }
  if (settings.certificate_file.empty()) return context;
  if (SSL_CTX_use_certificate_chain_file(raw, settings.certificate_file.c_str()) != 1) {
    return UnusableTlsFile(settings.certificate_file);
  }
  if (SSL_CTX_use_PrivateKey_file(raw, settings.key_file.c_str(), SSL_FILETYPE_PEM) != 1) {
    return UnusableTlsFile(settings.key_file);
  }
  return context;
}

bool ExpectServerName(SSL* ssl, const std::string& name) {
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), name.c_str()) == 1) return true;
  return SSL_set1_host(ssl, name.c_str()) == 1 && SSL_set_tlsext_host_name(ssl, name.c_str()) == 1;
}

class TlsClientTransport final : public ClientTransport {
 public:
  TlsClientTransport(UniqueFd socket, SslPtr ssl)
      : ClientTransport(std::move(socket)), ssl_(std::move(ssl)) {}

  Status ShakeHands(Nanoseconds timeout) {
    for (int result = 0; (result = SSL_connect(ssl_.get())) != 1;) {
      const Result<Transferred> stall = Stalled(result);
      LARDER_RETURN_IF_ERROR(stall);
      LARDER_RETURN_IF_ERROR(AwaitServer(fd(), stall->awaited, timeout));
    }
    return {};
  }

  Result<Transferred> Read(std::span<char> out) override {
    Transferred done;
    if (SSL_read_ex(ssl_.get(), out.data(), out.size(), &done.bytes) != 1) return Stalled(0);
    return done;
  }

  Result<Transferred> Write(std::string_view bytes) override {
    Transferred done;
    if (SSL_write_ex(ssl_.get(), bytes.data(), bytes.size(), &done.bytes) != 1) return Stalled(0);
    return done;
  }

 private:
  Result<Transferred> Stalled(int result) const {
    switch (SSL_get_error(ssl_.get(), result)) {
      case SSL_ERROR_WANT_READ:
        return Transferred{.awaited = POLLIN};
      case SSL_ERROR_WANT_WRITE:
        return Transferred{.awaited = POLLOUT};
      case SSL_ERROR_SSL:
        return Error{"TLS failed: " + Reason(), kExitAccessDenied};
      default:
        ERR_clear_error();
        return Closed();
    }
  }

  std::string Reason() const {
    const bool untrusted = ERR_GET_REASON(ERR_peek_error()) == SSL_R_CERTIFICATE_VERIFY_FAILED;
    std::string reason = TakeOpenSslReason();
    if (!untrusted) return reason;
    return reason + ": " + X509_verify_cert_error_string(SSL_get_verify_result(ssl_.get()));
  }

  const SslPtr ssl_;
};

}  // namespace

Result<std::unique_ptr<ClientTransport>> StartClientTls(UniqueFd socket,
                                                        const ClientTlsSettings& settings,
                                                        Nanoseconds timeout) {
  const Result<SslContextPtr> context = MakeClientContext(settings);
  LARDER_RETURN_IF_ERROR(context);
  SslPtr ssl(SSL_new(context->get()));
  if (ssl == nullptr || SSL_set_fd(ssl.get(), socket.get()) != 1 ||
      !ExpectServerName(ssl.get(), settings.server_name)) {
    return TlsSetUpFailure();
  }
  auto transport = std::make_unique<TlsClientTransport>(std::move(socket), std::move(ssl));
  LARDER_RETURN_IF_ERROR(transport->ShakeHands(timeout));
  return std::unique_ptr<ClientTransport>(std::move(transport));
}

}  // namespace larder

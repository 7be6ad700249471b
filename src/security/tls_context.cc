#include "larder/security/tls_context.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <new>
#include <utility>

#include "larder/base/escape.h"
#include "security/openssl_context.h"
#include "security/socket_bio.h"
#include "security/tls_channel.h"

namespace larder {
namespace {

int OpenSslVerifyFlags(TlsMode listener, TlsSettings::VerifyMode configured) {
  constexpr int kRequire = SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT;
  if (listener == TlsMode::kIgnoreClientCert) return SSL_VERIFY_NONE;
  if (listener == TlsMode::kRequireClientCert) return kRequire;
  if (configured == TlsSettings::VerifyMode::kNone) return SSL_VERIFY_NONE;
  // Without renegotiation, a certificate is only ever asked for once.
  return configured == TlsSettings::VerifyMode::kRequest ? SSL_VERIFY_PEER : kRequire;
}

bool CertificateHasExpired(const SSL_CTX* context, const Clock& clock) {
  const X509* const certificate = SSL_CTX_get0_certificate(context);
  return ASN1_TIME_cmp_time_t(X509_get0_notAfter(certificate), WholeSeconds(clock.UnixTime())) < 0;
}

}  // namespace

TlsContext::TlsContext(TlsSettings settings, const Clock& clock)
    : settings_(std::move(settings)),
      clock_(clock),
      counters_(std::make_unique<TlsCounters>()),
      socket_bio_(std::make_unique<SocketBioMethod>()) {}

TlsContext::~TlsContext() = default;

Result<std::unique_ptr<TlsContext>> TlsContext::Create(TlsSettings settings, const Clock& clock) {
  std::unique_ptr<TlsContext> context(new TlsContext(std::move(settings), clock));
  LARDER_RETURN_IF_ERROR(context->Reload());
  return context;
}

Status TlsContext::Reload() {
  Result<std::shared_ptr<SSL_CTX>> loaded = LoadOpenSslContext(settings_);
  LARDER_RETURN_IF_ERROR(loaded);
  const LockGuard lock(mutex_);
  if (current_ && !CertificateHasExpired(current_.get(), clock_) &&
      CertificateHasExpired(loaded->get(), clock_)) {
    return Error{fmt::format("cannot use ssl_chain_cert {}: the certificate has expired",
                             Printable(settings_.chain_cert))};
  }
  current_.swap(*loaded);
  loaded_at_ = clock_.Elapsed();
  return {};
}

std::unique_ptr<SecureChannel> TlsContext::Accept(int fd, TlsMode mode) {
  const std::shared_ptr<SSL_CTX> context = [this] {
    const LockGuard lock(mutex_);
    return current_;
  }();
  CPtr<SSL, SSL_free> ssl(SSL_new(context.get()));
  if (!ssl) {
    ERR_clear_error();
    return nullptr;
  }
  const int verify_flags = OpenSslVerifyFlags(mode, settings_.verify_mode);
  SSL_set_verify(ssl.get(), verify_flags, nullptr);
  // Resuming skips the check of the client, so a session must not reach a stricter listener.
  const auto session_scope = static_cast<unsigned char>(verify_flags);
  SSL_set_session_id_context(ssl.get(), &session_scope, sizeof(session_scope));
  std::unique_ptr<TlsChannel> channel(new (std::nothrow)
                                          TlsChannel(std::move(ssl), fd, *counters_));
  if (!channel || !channel->AttachSocket(*socket_bio_)) return nullptr;
  return channel;
}

StatList TlsContext::Stats() const {
  StatList stats;
  if (settings_.session_cache) stats.Add("ssl_new_sessions", counters_->new_sessions.load());
  stats.Add("ssl_handshake_errors", counters_->handshake_errors.load());
  stats.Add("ssl_proto_errors", counters_->protocol_errors.load());
  const LockGuard lock(mutex_);
  stats.Add("time_since_server_cert_refresh", WholeSeconds(clock_.Elapsed() - loaded_at_));
  return stats;
}

}  // namespace larder

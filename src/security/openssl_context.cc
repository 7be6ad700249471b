#include "security/openssl_context.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <sysexits.h>

#include <algorithm>
#include <string_view>
#include <system_error>

#include "larder/base/escape.h"

namespace larder {
namespace {

constexpr size_t kMinTlsRecordSize = 512;

Error TlsOptionError(std::string_view option, std::string_view value,
                     std::string_view cause = TakeOpenSslError()) {
  return {fmt::format("cannot use {} {}: {}", option, Printable(value), cause), EX_USAGE};
}

// OpenSSL would otherwise ask the terminal for an encrypted key's passphrase, in mid-service.
int RefusePassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* asked) {
  if (asked != nullptr) *static_cast<bool*>(asked) = true;
  return -1;
}

Status ConfigureProtocol(SSL_CTX* context, const TlsSettings& settings) {
  SSL_CTX_set_min_proto_version(context, TLS1_VERSION + static_cast<int>(settings.min_version));
  // Requests say where they end, so a close without notice truncates nothing unnoticed.
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  SSL_CTX_set_max_send_fragment(
      context,
      std::clamp<size_t>(settings.write_buffer_size, kMinTlsRecordSize, SSL3_RT_MAX_PLAIN_LENGTH));
  SSL_CTX_set_session_cache_mode(
      context, settings.session_cache ? SSL_SESS_CACHE_SERVER : SSL_SESS_CACHE_OFF);
  if (settings.kernel_tls) {
    SSL_CTX_set_options(context, SSL_OP_ENABLE_KTLS);
  } else {
    SSL_CTX_set_read_ahead(context, 1);  // A record's header and body in one system call.
  }
  if (!settings.ciphers.empty() &&
      SSL_CTX_set_cipher_list(context, settings.ciphers.c_str()) != 1) {
    return TlsOptionError("ssl_ciphers", settings.ciphers);
  }
  return {};
}

Status LoadOwnCertificate(SSL_CTX* context, const TlsSettings& settings) {
  if (SSL_CTX_use_certificate_chain_file(context, settings.chain_cert.c_str()) != 1) {
    return TlsOptionError("ssl_chain_cert", settings.chain_cert);
  }
  const std::string& key = settings.key.empty() ? settings.chain_cert : settings.key;
  const int format =
      settings.key_format == TlsSettings::KeyFormat::kDer ? SSL_FILETYPE_ASN1 : SSL_FILETYPE_PEM;
  bool encrypted = false;
  SSL_CTX_set_default_passwd_cb(context, RefusePassphrase);
  SSL_CTX_set_default_passwd_cb_userdata(context, &encrypted);
  const bool loaded = SSL_CTX_use_PrivateKey_file(context, key.c_str(), format) == 1;
  SSL_CTX_set_default_passwd_cb_userdata(context, nullptr);
  if (encrypted) return TlsOptionError("ssl_key", key, "it is encrypted; remove its passphrase");
  if (!loaded || SSL_CTX_check_private_key(context) != 1) return TlsOptionError("ssl_key", key);
  return {};
}

Status LoadClientAuthorities(SSL_CTX* context, const std::string& path) {
  if (path.empty()) return {};
  if (SSL_CTX_load_verify_file(context, path.c_str()) != 1) {
    return TlsOptionError("ssl_ca_cert", path);
  }
  SSL_CTX_set_client_CA_list(context, SSL_load_client_CA_file(path.c_str()));
  return {};
}

}  // namespace

Result<std::shared_ptr<SSL_CTX>> LoadOpenSslContext(const TlsSettings& settings) {
  ERR_clear_error();
  std::shared_ptr<SSL_CTX> context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!context) return Error{"cannot start OpenSSL: " + TakeOpenSslError()};
  LARDER_RETURN_IF_ERROR(ConfigureProtocol(context.get(), settings));
  LARDER_RETURN_IF_ERROR(LoadOwnCertificate(context.get(), settings));
  LARDER_RETURN_IF_ERROR(LoadClientAuthorities(context.get(), settings.ca_cert));
  return context;
}

std::string TakeOpenSslError() {
  const auto code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) return std::generic_category().message(ERR_GET_REASON(code));
  const char* const reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "unknown error";
}

}  // namespace larder

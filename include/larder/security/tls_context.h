// The server's side of TLS, on OpenSSL, which is not initialised until a TlsContext is created.
//
// A channel keeps the certificates that it was accepted with, so a reload disturbs no connection.
// A session resumes only with those certificates, and only where clients are checked alike.

#ifndef LARDER_SECURITY_TLS_CONTEXT_H_
#define LARDER_SECURITY_TLS_CONTEXT_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "larder/base/clock.h"
#include "larder/base/mutex.h"
#include "larder/base/numbers.h"
#include "larder/base/result.h"
#include "larder/base/stat_list.h"
#include "larder/net/secure_channel.h"

struct ssl_ctx_st;

namespace larder {

// The ssl_* options. The enumerators have the numbers that the options take.
struct TlsSettings {
  enum class KeyFormat : uint8_t { kPem = 1, kDer = 2 };
  enum class VerifyMode : uint8_t { kNone = 0, kRequest = 1, kRequire = 2, kOnce = 3 };
  enum class Version : uint8_t { kTls10 = 0, kTls11 = 1, kTls12 = 2, kTls13 = 3 };

  std::string chain_cert;
  std::string key;  // Empty: the key is in `chain_cert`.
  KeyFormat key_format = KeyFormat::kPem;
  VerifyMode verify_mode = VerifyMode::kNone;
  std::string ciphers;  // For TLS 1.2 and below. Empty: OpenSSL's choice.
  std::string ca_cert;
  size_t write_buffer_size = 16 * kKiB;  // Bytes in one record, of which TLS allows 16 KiB.
  bool session_cache = false;
  bool kernel_tls = false;
  Version min_version = Version::kTls12;
};

class SocketBioMethod;
struct TlsCounters;

// Safe to call from any thread. It must outlive its channels, and SIGPIPE must be ignored.
class TlsContext final : public SecureChannelFactory {
 public:
  static Result<std::unique_ptr<TlsContext>> Create(TlsSettings settings, const Clock& clock);
  ~TlsContext() override;

  std::unique_ptr<SecureChannel> Accept(int fd, TlsMode mode) override;

  // Reads the certificates and the key again. If that fails, the old ones stay in use.
  Status Reload();

  // The fields that TLS adds to plain `stats`.
  StatList Stats() const;

 private:
  TlsContext(TlsSettings settings, const Clock& clock);

  const TlsSettings settings_;
  const Clock& clock_;
  const std::unique_ptr<TlsCounters> counters_;
  const std::unique_ptr<const SocketBioMethod> socket_bio_;

  mutable Mutex mutex_;
  std::shared_ptr<ssl_ctx_st> current_ GUARDED_BY(mutex_);
  Nanoseconds loaded_at_ GUARDED_BY(mutex_){};
};

}  // namespace larder

#endif  // LARDER_SECURITY_TLS_CONTEXT_H_

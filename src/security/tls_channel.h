// One connection's TLS. It holds no buffer of its own. Unless told to keep them, OpenSSL holds one
// only for a record that is partly received or sent, so an idle connection costs little.

#ifndef LARDER_SECURITY_TLS_CHANNEL_H_
#define LARDER_SECURITY_TLS_CHANNEL_H_

#include <openssl/ssl.h>

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "larder/base/c_ptr.h"
#include "larder/net/secure_channel.h"
#include "security/socket_bio.h"

namespace larder {

struct TlsCounters {
  std::atomic<uint64_t> new_sessions = 0;      // Finished handshakes that resumed nothing.
  std::atomic<uint64_t> handshake_errors = 0;  // Handshakes begun and never finished.
  std::atomic<uint64_t> protocol_errors = 0;   // Broken records and alerts after the handshake.
};

class TlsChannel final : public SecureChannel {
 public:
  TlsChannel(CPtr<SSL, SSL_free> ssl, int fd, TlsCounters& counters)
      : socket_{fd}, ssl_(std::move(ssl)), counters_(counters) {}
  TlsChannel(const TlsChannel&) = delete;
  TlsChannel& operator=(const TlsChannel&) = delete;
  ~TlsChannel() override;

  // Call this first. False if memory is short.
  bool AttachSocket(const SocketBioMethod& method);

  IoResult Receive(std::span<const iovec> into) override;
  IoResult Send(std::span<const iovec> from) override;
  bool HasBufferedInput() const override { return has_buffered_input_; }
  void KeepBuffers() override;
  void ReleaseBuffers() override;
  bool keeps_buffers() const override { return keeps_buffers_; }
  bool in_handshake() const override;
  bool established() const override { return established_; }
  const char* failure() const override { return failure_.c_str(); }

 private:
  // Advances the handshake. Returns why no data can move yet, if so.
  std::optional<IoResult::Outcome> Obstacle();

  IoResult ReadSome(char* into, size_t room);
  IoResult SendRecords(std::span<const iovec> from);
  IoResult SendThroughKernel(std::span<const iovec> from);

  // Interprets an OpenSSL call that returned `result` and did not succeed.
  IoResult::Outcome Setback(int result);
  IoResult::Outcome Fail(std::string cause);

  BioSocket socket_;
  const CPtr<SSL, SSL_free> ssl_;
  TlsCounters& counters_;
  std::string failure_;  // Once it is set, OpenSSL must not be called again.
  bool established_ = false;
  bool kernel_encrypts_ = false;  // Settled by the handshake.
  bool has_buffered_input_ = false;
  bool keeps_buffers_ = false;
};

}  // namespace larder

#endif  // LARDER_SECURITY_TLS_CHANNEL_H_

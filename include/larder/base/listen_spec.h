#ifndef LARDER_BASE_LISTEN_SPEC_H_
#define LARDER_BASE_LISTEN_SPEC_H_

#include <cstdint>
#include <optional>
#include <string>

namespace larder {

enum class WireProtocol : uint8_t { kNegotiate, kText, kBinary };

enum class TlsMode : uint8_t {
  kOff,
  kConfigured,         // Client certificates are checked as ssl_verify_mode says.
  kIgnoreClientCert,   // btls:
  kRequireClientCert,  // mtls:
};

// One entry of -l, with the defaults that other options give it filled in.
struct ListenSpec {
  std::string host;         // A name or an address, without brackets. Empty: every interface.
  std::optional<int> port;  // Overrides -p and -U. As there, 0 is off and -1 any free port.
  WireProtocol protocol = WireProtocol::kNegotiate;
  TlsMode tls = TlsMode::kOff;
};

}  // namespace larder

#endif  // LARDER_BASE_LISTEN_SPEC_H_

#ifndef LARDER_CTL_CONNECTION_TLS_TRANSPORT_H_
#define LARDER_CTL_CONNECTION_TLS_TRANSPORT_H_

#include <memory>
#include <string>

#include "ctl/connection/transport.h"

namespace larder {

struct ClientTlsSettings {
  std::string ca_file;  // Empty: the system's certificates.
  std::string certificate_file;
  std::string key_file;
  std::string server_name;  // A name or address that the server's certificate must have.
  bool verifies = true;
};

// Shakes hands over a connected, non-blocking socket.
Result<std::unique_ptr<ClientTransport>> StartClientTls(UniqueFd socket,
                                                        const ClientTlsSettings& settings,
                                                        Nanoseconds timeout);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_TLS_TRANSPORT_H_

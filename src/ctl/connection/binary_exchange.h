// The few binary requests that ping, stats and top need. A server under -S speaks no other
// protocol.

#ifndef LARDER_CTL_CONNECTION_BINARY_EXCHANGE_H_
#define LARDER_CTL_CONNECTION_BINARY_EXCHANGE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "ctl/connection/server_link.h"

namespace larder {

enum class BinaryOpcode : uint8_t { kVersion = 0x0b, kStat = 0x10, kSaslAuth = 0x21 };

struct BinaryResponse {
  bool ok = false;
  std::string key;
  std::string value;  // If not `ok`, the server's reason.
};

void QueueBinaryRequest(ServerLink& link, BinaryOpcode opcode, std::string_view key = "",
                        std::string_view value = "");

Result<BinaryResponse> ReadBinaryResponse(ServerLink& link);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_BINARY_EXCHANGE_H_

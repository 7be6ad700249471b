// As much of the binary protocol as it takes to watch a server under -S, which speaks no other.

#ifndef LARDER_CTL_CONNECTION_BINARY_EXCHANGE_H_
#define LARDER_CTL_CONNECTION_BINARY_EXCHANGE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "ctl/connection/server_link.h"

namespace larder {

enum class BinaryQuestion : uint8_t { kVersion = 0x0b, kStat = 0x10, kSaslAuth = 0x21 };

struct BinaryAnswer {
  bool ok = false;
  std::string key;
  std::string value;  // If not `ok`, the server's reason.
};

void QueueBinaryQuestion(ServerLink& link, BinaryQuestion question, std::string_view key = "",
                         std::string_view value = "");

Result<BinaryAnswer> ReadBinaryAnswer(ServerLink& link);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_BINARY_EXCHANGE_H_

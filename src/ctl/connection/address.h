#ifndef LARDER_CTL_CONNECTION_ADDRESS_H_
#define LARDER_CTL_CONNECTION_ADDRESS_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "larder/base/result.h"

namespace larder {

struct ServerAddress {
  // Reads [tls://]HOST[:PORT], [tls://][IPV6][:PORT], unix:PATH, or a path with a slash in it.
  static Result<ServerAddress> Parse(std::string_view text);

  // For messages.
  std::string Describe() const;

  std::string host;
  uint16_t port = 11211;
  std::string socket_path;  // If not empty, host and port do not count.
  bool tls = false;
};

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_ADDRESS_H_

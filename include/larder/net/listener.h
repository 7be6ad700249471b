// The sockets that a server listens on.
#ifndef LARDER_NET_LISTENER_H_
#define LARDER_NET_LISTENER_H_

#include <sys/types.h>

#include <memory>
#include <string>
#include <vector>

#include "larder/base/listen_spec.h"
#include "larder/base/result.h"
#include "larder/base/unique_fd.h"
#include "larder/net/listen_plan.h"
#include "larder/net/peer.h"

namespace larder {

// Removes a unix socket's file in the end, unless a later server has put its own there.
class SocketFile {
 public:
  explicit SocketFile(std::string path);
  SocketFile(const SocketFile&) = delete;
  SocketFile& operator=(const SocketFile&) = delete;
  ~SocketFile();

 private:
  const std::string path_;
  const ino_t inode_;
};

// A bound, non-blocking socket, which listens unless it is for UDP.
struct Listener {
  UniqueFd fd;
  Transport transport = Transport::kTcp;
  SocketAddress address;
  std::string name;  // Printable, as in "tcp:127.0.0.1:11211" or "unix:/run/larder/socket".
  WireProtocol protocol = WireProtocol::kNegotiate;
  TlsMode tls = TlsMode::kOff;
  std::unique_ptr<SocketFile> file;
};

// Skips, with a warning, the addresses of a family that the host lacks. Fails if none is left.
Result<std::vector<Listener>> OpenListeners(const ListenSettings& settings);

// Fails as OpenListeners would, on all that can be known while another server has the ports.
Status CheckListeners(const ListenSettings& settings);

// For a socket that someone else has bound. Only TCP gets the `tls`.
Listener AdoptListener(UniqueFd fd, bool datagram, WireProtocol protocol, TlsMode tls);

// Writes lines such as "TCP INET: 11211". The file appears only when it is complete.
Status WritePortFile(const std::string& path, const std::vector<Listener>& listeners);

}  // namespace larder

#endif  // LARDER_NET_LISTENER_H_

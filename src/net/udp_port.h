#ifndef LARDER_NET_UDP_PORT_H_
#define LARDER_NET_UDP_PORT_H_

#include <optional>
#include <vector>

#include "larder/net/event_loop.h"
#include "larder/net/listener.h"
#include "net/connection.h"
#include "net/datagram.h"
#include "net/return_path.h"

namespace larder {

// One worker's end of a UDP socket that all workers read. It answers one request at a time.
class UdpPort {
 public:
  UdpPort(WorkerResources& worker, const Listener& listener);

 private:
  void OnReady();
  bool ReceiveRequest();
  // False if the socket is full.
  bool SendReply();

  WorkerResources& worker_;
  Peer peer_;
  ReturnPath path_;
  std::vector<char> request_;
  std::optional<DatagramExchange> exchange_;
  bool awaits_request_ = true;
  Event readiness_;
};

}  // namespace larder

#endif  // LARDER_NET_UDP_PORT_H_

#include "net/socket_ring.h"

namespace larder {

std::unique_ptr<SocketRing> SocketRing::Open(bool /*may_send*/) { return nullptr; }

}  // namespace larder

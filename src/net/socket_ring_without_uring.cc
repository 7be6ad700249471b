#include "net/socket_ring.h"

namespace larder {

std::unique_ptr<SocketRing> SocketRing::Open() { return nullptr; }

}  // namespace larder

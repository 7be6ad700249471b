#include "net/udp_port.h"

#include <cerrno>
#include <new>
#include <utility>

namespace larder {
namespace {

constexpr size_t kLargestDatagram = 65536;
constexpr int kDatagramsPerTurn = 16;

}  // namespace

UdpPort::UdpPort(WorkerResources& worker, const Listener& listener)
    : worker_(worker),
      peer_{.fd = listener.fd.get(), .transport = Transport::kUdp, .protocol = listener.protocol},
      path_(peer_.fd),
      request_(kLargestDatagram),
      readiness_(worker.loop, [this] { OnReady(); }) {
  readiness_.WhileReadable(peer_.fd);
}

void UdpPort::OnReady() {
  try {
    for (int turn = 0; turn < kDatagramsPerTurn && (exchange_ || ReceiveRequest()); ++turn) {
      if (exchange_ && !(exchange_->Serve() && SendReply())) break;
      exchange_.reset();
    }
  } catch (const std::bad_alloc&) {
    worker_.counters.Add(NetworkCounter::kAllocationFailures);
    exchange_.reset();
  }
  // An unfinished exchange goes on when the socket is writable: at once, unless that is full.
  if (awaits_request_ == !exchange_) return;
  awaits_request_ = !exchange_;
  if (awaits_request_) {
    readiness_.WhileReadable(peer_.fd);
  } else {
    readiness_.WhileWritable(peer_.fd);
  }
}

bool UdpPort::ReceiveRequest() {
  const ssize_t size = path_.Receive(request_);
  if (size < 0) return false;
  peer_.address = path_.client();
  const std::string_view datagram(request_.data(), static_cast<size_t>(size));
  worker_.counters.Add(NetworkCounter::kBytesRead, datagram.size());
  if (DatagramExchange::IsRequest(datagram)) {
    exchange_.emplace(datagram, worker_.sessions->Open(peer_));
  }
  return true;
}

bool UdpPort::SendReply() {
  for (std::string_view next; !(next = exchange_->Peek()).empty(); exchange_->Pop()) {
    if (path_.Send(next) < 0) return errno != EAGAIN;
    worker_.counters.Add(NetworkCounter::kBytesWritten, next.size());
  }
  return true;
}

}  // namespace larder

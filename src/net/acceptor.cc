#include "net/acceptor.h"

#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cerrno>
#include <utility>

namespace larder {
namespace {

// Limited, so that a flood of connections does not keep the loop from its signals and timers.
constexpr int kAcceptsPerTurn = 64;
constexpr std::chrono::milliseconds kRetryInterval(10);

bool HostIsOutOfResources(int error) {
  return error == EMFILE || error == ENFILE || error == ENOBUFS || error == ENOMEM;
}

void SetTcpOptions(int fd) {
  const int on = 1;
  setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
}

}  // namespace

Acceptor::Acceptor(NetworkState& shared, const std::vector<Listener>& listeners, EventLoop& loop,
                   std::function<void(AcceptedSocket)> hand_over)
    : shared_(shared), hand_over_(std::move(hand_over)), retry_(loop, [this] { TryToResume(); }) {
  for (const Listener& listener : listeners) {
    if (listener.transport == Transport::kTcp) SetTcpOptions(listener.fd.get());
    if (listener.transport != Transport::kUdp) backlogs_.emplace_back(*this, listener, loop);
  }
}

void Acceptor::Start() {
  for (Backlog& backlog : backlogs_) backlog.event.WhileReadable(backlog.listener.fd.get());
  retry_.Cancel();
}

void Acceptor::Stop() {
  for (Backlog& backlog : backlogs_) backlog.event.Cancel();
  retry_.Cancel();
}

void Acceptor::AcceptFrom(Backlog& backlog) {
  const Listener& listener = backlog.listener;
  if (MustWaitForSlot()) return Pause();
  for (int accepts = 0; accepts < kAcceptsPerTurn && !MustWaitForSlot(); ++accepts) {
    AcceptedSocket client{.listener = &listener, .place = Share(shared_.connections)};
    socklen_t size = SocketAddress::kCapacity;
    const int fd =
        accept4(listener.fd.get(), client.address.raw(), &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
      if (errno == EAGAIN) backlog.has_early_clients = false;
      if (HostIsOutOfResources(errno)) Pause();
      return;
    }
    client.fd.Reset(fd);
    if (backlog.has_early_clients) SetTcpOptions(fd);
    if (client.place.GrowTo(1, shared_.settings.connection_limit)) {
      counters_.Add(NetworkCounter::kAccepted);
      hand_over_(std::move(client));
    } else {
      Reject(client);
    }
  }
}

void Acceptor::Reject(const AcceptedSocket& client) {
  counters_.Add(NetworkCounter::kRejected);
  const std::string& words = shared_.settings.rejection;
  send(client.fd.get(), words.data(), words.size(), MSG_NOSIGNAL);
}

bool Acceptor::MustWaitForSlot() const {
  return shared_.settings.rejection.empty() &&
         shared_.connections >= shared_.settings.connection_limit;
}

void Acceptor::Pause() {
  retry_.Every(kRetryInterval);
  for (Backlog& backlog : backlogs_) backlog.event.Cancel();
  paused_ = true;
  paused_at_ = shared_.clock.Elapsed();
  counters_.Add(NetworkCounter::kListenPauses);
}

void Acceptor::TryToResume() {
  if (MustWaitForSlot()) return;
  Start();
  const auto pause =
      std::chrono::ceil<std::chrono::microseconds>(shared_.clock.Elapsed() - paused_at_);
  counters_.Add(NetworkCounter::kListenPausedMicroseconds, pause.count());
  paused_ = false;
}

}  // namespace larder

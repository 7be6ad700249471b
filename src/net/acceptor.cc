#include "net/acceptor.h"

#include <sys/socket.h>

#include <cerrno>
#include <utility>

namespace larder {
namespace {

// So that a storm of connects does not keep the loop from its signals and timers.
constexpr int kAcceptsPerTurn = 64;
constexpr std::chrono::milliseconds kRetryInterval(10);

bool HostIsOutOfResources(int error) {
  return error == EMFILE || error == ENFILE || error == ENOBUFS || error == ENOMEM;
}

}  // namespace

Acceptor::Acceptor(NetworkState& shared, const std::vector<Listener>& listeners, EventLoop& loop,
                   std::function<void(AcceptedSocket)> hand_over)
    : shared_(shared), hand_over_(std::move(hand_over)), retry_(loop, [this] { TryToResume(); }) {
  for (const Listener& listener : listeners) {
    if (listener.transport != Transport::kUdp) doors_.emplace_back(*this, listener, loop);
  }
}

void Acceptor::Start() {
  for (Door& door : doors_) door.event.WhileReadable(door.listener.fd.get());
  retry_.Cancel();
}

void Acceptor::Stop() {
  for (Door& door : doors_) door.event.Cancel();
  retry_.Cancel();
}

void Acceptor::AcceptFrom(const Listener& listener) {
  if (MustWaitForPlace()) return Pause();
  for (int accepts = 0; accepts < kAcceptsPerTurn && !MustWaitForPlace(); ++accepts) {
    AcceptedSocket client{.listener = &listener, .place = Share(shared_.connections)};
    socklen_t size = SocketAddress::kCapacity;
    const int fd =
        accept4(listener.fd.get(), client.address.raw(), &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
      if (HostIsOutOfResources(errno)) Pause();
      return;
    }
    client.fd.Reset(fd);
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

bool Acceptor::MustWaitForPlace() const {
  return shared_.settings.rejection.empty() &&
         shared_.connections >= shared_.settings.connection_limit;
}

void Acceptor::Pause() {
  retry_.Every(kRetryInterval);
  for (Door& door : doors_) door.event.Cancel();
  paused_ = true;
  paused_at_ = shared_.clock.Elapsed();
  counters_.Add(NetworkCounter::kListenPauses);
}

void Acceptor::TryToResume() {
  if (MustWaitForPlace()) return;
  Start();
  const auto pause =
      std::chrono::ceil<std::chrono::microseconds>(shared_.clock.Elapsed() - paused_at_);
  counters_.Add(NetworkCounter::kListenPausedMicroseconds, pause.count());
  paused_ = false;
}

}  // namespace larder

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

Acceptor::Acceptor(Commons& commons, const std::vector<Listener>& listeners, EventLoop& loop,
                   std::function<void(Arrival)> hand_over)
    : commons_(commons), hand_over_(std::move(hand_over)), retry_(loop, [this] { TryToResume(); }) {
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
    Arrival arrival{.listener = &listener, .place = Share(commons_.connections)};
    socklen_t size = SocketAddress::kCapacity;
    const int fd =
        accept4(listener.fd.get(), arrival.address.raw(), &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
      if (HostIsOutOfResources(errno)) Pause();
      return;
    }
    arrival.fd.Reset(fd);
    if (arrival.place.GrowTo(1, commons_.settings.connection_limit)) {
      counters_.Add(NetworkCounter::kAccepted);
      hand_over_(std::move(arrival));
    } else {
      Reject(arrival);
    }
  }
}

void Acceptor::Reject(const Arrival& arrival) {
  counters_.Add(NetworkCounter::kRejected);
  const std::string& words = commons_.settings.rejection;
  send(arrival.fd.get(), words.data(), words.size(), MSG_NOSIGNAL);
}

bool Acceptor::MustWaitForPlace() const {
  return commons_.settings.rejection.empty() &&
         commons_.connections >= commons_.settings.connection_limit;
}

void Acceptor::Pause() {
  retry_.Every(kRetryInterval);
  for (Door& door : doors_) door.event.Cancel();
  paused_ = true;
  paused_at_ = commons_.clock.Elapsed();
  counters_.Add(NetworkCounter::kListenPauses);
}

void Acceptor::TryToResume() {
  if (MustWaitForPlace()) return;
  Start();
  const auto pause =
      std::chrono::ceil<std::chrono::microseconds>(commons_.clock.Elapsed() - paused_at_);
  counters_.Add(NetworkCounter::kListenPausedMicroseconds, pause.count());
  paused_ = false;
}

}  // namespace larder

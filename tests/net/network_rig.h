#ifndef LARDER_TESTS_NET_NETWORK_RIG_H_
#define LARDER_TESTS_NET_NETWORK_RIG_H_

#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <chrono>
#include <string>
#include <thread>

#include "larder/base/function_ref.h"
#include "larder/net/network.h"
#include "tests/net/scripted_session.h"
#include "tests/support/scratch_directory.h"

namespace larder {

// Only a test that is about to fail waits this long.
inline constexpr std::chrono::seconds kPatience(60);

// A client's end, which blocks.
class ClientSocket {
 public:
  explicit ClientSocket(UniqueFd fd) : fd_(std::move(fd)) {
    const timeval patience{.tv_sec = kPatience.count()};
    for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
      setsockopt(fd_.get(), SOL_SOCKET, option, &patience, sizeof patience);
    }
  }

  void Send(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t count = send(fd_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (count < 0 && errno != EINTR) return;
      bytes.remove_prefix(std::max<ssize_t>(count, 0));
    }
  }

  // Returns less only at the end.
  std::string Receive(size_t size) const {
    std::string bytes(size, '\0');
    size_t filled = 0;
    while (filled < size) {
      const ssize_t count = recv(fd_.get(), &bytes[filled], size - filled, 0);
      if (count == 0 || (count < 0 && errno != EINTR)) break;
      filled += std::max<ssize_t>(count, 0);
    }
    return bytes.substr(0, filled);
  }

  bool Echoes(const std::string& line = "hello\n") const {
    Send(line);
    return Receive(line.size()) == line;
  }

  int fd() const { return fd_.get(); }
  void Close() { fd_.Reset(); }

 private:
  UniqueFd fd_;
};

// A Network of ScriptedSessions. It listens on a unix socket, whose buffers are small and do not
// grow. The test's own thread accepts the clients.
class NetworkRig {
 public:
  explicit NetworkRig(NetworkSettings settings = {}) {
    const auto make_factory = [this] { return std::make_unique<ScriptedFactory>(ledger); };
    network_ = std::move(*Network::Create(std::move(settings), clock,
                                          std::move(*OpenListeners({.unix_path = path_})), loop_,
                                          make_factory));
    network_->StartWorkers();
    network_->Open();
  }

  ClientSocket Connect() {
    sockaddr_un address{.sun_family = AF_UNIX};
    path_.copy(address.sun_path, sizeof address.sun_path - 1);
    UniqueFd fd(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    if (connect(fd.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) fd.Reset();
    loop_.RunReady();
    return ClientSocket(std::move(fd));
  }

  bool Eventually(FunctionRef<bool()> condition) {
    const auto deadline = std::chrono::steady_clock::now() + kPatience;
    while (!condition()) {
      if (std::chrono::steady_clock::now() > deadline) return false;
      loop_.RunReady();
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
  }

  // Returns when every worker has noticed.
  void Advance(std::chrono::seconds by) {
    clock.Advance(by);
    Eventually([this] { return network_->Responsive(); });
  }

  NetworkStatistics statistics() const { return network_->Statistics(); }
  uint64_t count(NetworkCounter counter) const { return statistics().counters[counter]; }
  int64_t SocketsIn(SocketState state) const {
    return std::ranges::count(network_->Sockets(), state, &SocketDescription::state);
  }
  void Stop() { network_->Stop(); }

  FakeClock clock;
  Ledger ledger;

 private:
  const ScratchDirectory directory_;
  const std::string path_ = directory_.PathOf("socket");
  EventLoop loop_ = std::move(*EventLoop::Create());
  std::unique_ptr<Network> network_;
};

}  // namespace larder

#endif  // LARDER_TESTS_NET_NETWORK_RIG_H_

#include "larder/net/network.h"

#include <algorithm>
#include <utility>

#include "net/acceptor.h"
#include "net/network_state.h"
#include "net/worker.h"

namespace larder {
namespace {

constexpr std::chrono::seconds kUnresponsiveAfter(2);

}  // namespace

Result<std::unique_ptr<Network>> Network::Create(NetworkSettings settings, const Clock& clock,
                                                 std::vector<Listener> listeners, EventLoop& loop,
                                                 const FactoryMaker& make_factory) {
  std::unique_ptr<Network> network(new Network(
      std::make_unique<NetworkState>(std::move(settings), clock), std::move(listeners)));
  NetworkState& shared = *network->shared_;
  auto& workers = network->workers_;
  while (workers.size() < shared.settings.workers) {
    Result<std::unique_ptr<Worker>> worker =
        Worker::Create(shared, network->listeners_, make_factory());
    LARDER_RETURN_IF_ERROR(worker);
    workers.push_back(std::move(*worker));
  }
  network->acceptor_ =
      std::make_unique<Acceptor>(shared, network->listeners_, loop,
                                 [&workers, turn = size_t{0}](AcceptedSocket client) mutable {
                                   workers[turn++ % workers.size()]->Adopt(std::move(client));
                                 });
  return network;
}

Network::Network(std::unique_ptr<NetworkState> shared, std::vector<Listener> listeners)
    : shared_(std::move(shared)), listeners_(std::move(listeners)) {}

// A worker may be asking for statistics, so all must have ended before any is destroyed.
Network::~Network() { Stop(); }

void Network::StartWorkers() {
  for (const auto& worker : workers_) worker->Start();
}

void Network::Open() {
  for (const auto& worker : workers_) worker->Open();
  acceptor_->Start();
}

void Network::Stop() {
  if (acceptor_) acceptor_->Stop();
  for (const auto& worker : workers_) worker->Stop();
}

NetworkStatistics Network::Statistics() const {
  NetworkStatistics statistics{.connections = shared_->connections,
                               .connection_limit = shared_->settings.connection_limit,
                               .listeners = listeners_.size(),
                               .accepting = acceptor_->accepting(),
                               .oversize_input_bytes = shared_->oversize_input_bytes};
  for (const auto& worker : workers_) worker->AddTo(statistics);
  const LockGuard guard(reset_mutex_);
  statistics.counters = CountedSinceStart();
  statistics.counters -= at_reset_;
  return statistics;
}

void Network::ResetCounters() {
  const LockGuard guard(reset_mutex_);
  at_reset_ = CountedSinceStart();
}

NetworkCounters Network::CountedSinceStart() const {
  NetworkCounters sum = acceptor_->counters();
  for (const auto& worker : workers_) sum += worker->counters();
  return sum;
}

std::vector<SocketDescription> Network::Sockets() const {
  std::vector<SocketDescription> sockets;
  for (const Listener& listener : listeners_) {
    sockets.push_back({.fd = listener.fd.get(),
                       .datagram = listener.transport == Transport::kUdp,
                       .address = listener.name,
                       .idle_seconds = WholeSeconds(shared_->clock.Elapsed())});
  }
  for (const auto& worker : workers_) worker->DescribeConnections(sockets);
  std::sort(sockets.begin(), sockets.end(),
            [](const auto& left, const auto& right) { return left.fd < right.fd; });
  return sockets;
}

bool Network::Responsive() const {
  const Nanoseconds now = shared_->clock.Elapsed();
  return std::all_of(workers_.begin(), workers_.end(), [now](const auto& worker) {
    return now - worker->last_seen() < kUnresponsiveAfter;
  });
}

}  // namespace larder

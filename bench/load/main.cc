// A closed-loop load for a memcached server on loopback. It checks every reply, and prints one line
// of JSON.

#include <fmt/format.h>
#include <gflags/gflags.h>
#include <sys/epoll.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <deque>
#include <iostream>
#include <map>
#include <span>
#include <stdexcept>
#include <vector>

#include "bench/load/client.h"
#include "larder/base/numbers.h"

DEFINE_uint32(port, 11211, "The server's port");
DEFINE_int32(pid, 0, "The server's process, whose processor time is measured");
DEFINE_double(seconds, 2, "The length of the run");
DEFINE_uint64(operations, UINT64_MAX, "End the run after this many operations");
DEFINE_string(wire, "get", "How to ask: get, gets, meta or binary");
DEFINE_uint64(keys, 1'000'000, "The number of keys");
DEFINE_double(skew, 0, "Zipf's exponent, below 1");
DEFINE_bool(sets_new_keys, false, "Never set a key twice");
DEFINE_uint64(value_size, 100, "Bytes in a value, at least 32");
DEFINE_uint64(value_spread, 0, "Make each value longer by up to this many bytes");
DEFINE_uint64(connections, 16, "The number of connections");
DEFINE_uint64(depth, 1, "Requests in flight on each connection");
DEFINE_uint64(keys_per_get, 1, "Keys in a retrieval");
DEFINE_uint64(set_percent, 10, "The share of requests that are sets");
DEFINE_uint64(preload, 0, "Store this many keys before the run");
DEFINE_uint64(preload_size, 0, "The size of those values, if it is not --value_size");
DEFINE_int32(preload_ttl, 0, "The TTL of those values");
DEFINE_bool(probe, false, "Report the latency of a further client, which gets one key at a time");
DEFINE_string(event, "", "A command that yet another client sends as the run starts");

namespace larder {
namespace {

TrafficShape ShapeFromFlags() {
  const std::map<std::string, Wire> wires = {
      {"get", Wire::kGet}, {"gets", Wire::kGets}, {"meta", Wire::kMeta}, {"binary", Wire::kBinary}};
  if (!wires.contains(FLAGS_wire) || FLAGS_value_size < 32 || FLAGS_skew >= 1) {
    throw std::runtime_error("--wire, --value_size or --skew is out of range; see --helpshort");
  }
  return {.wire = wires.at(FLAGS_wire),
          .keys = FLAGS_keys,
          .skew = FLAGS_skew,
          .sets_new_keys = FLAGS_sets_new_keys,
          .value_size = FLAGS_value_size,
          .value_spread = FLAGS_value_spread,
          .depth = FLAGS_depth,
          .keys_per_get = FLAGS_keys_per_get,
          .set_percent = FLAGS_set_percent};
}

void Preload(TrafficShape shape) {
  if (FLAGS_preload_size > 0) shape.value_size = FLAGS_preload_size;
  shape.ttl = FLAGS_preload_ttl;
  Traffic traffic(shape);
  Client client(FLAGS_port, shape);
  for (uint64_t id = 0; id < FLAGS_preload;) {
    Batch batch;
    while (id < FLAGS_preload && batch.bytes.size() < 32 * kKiB) traffic.AddSet(id++, batch);
    client.Send(batch, {});
    while (!client.Receive()) {
    }
  }
}

double ServerCpuSeconds() {
  clockid_t clock{};
  timespec time{};
  if (clock_getcpuclockid(FLAGS_pid, &clock) != 0 || clock_gettime(clock, &time) != 0) {
    throw std::runtime_error("there is no process with that --pid");
  }
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / std::nano::den;
}

// Batches are made ahead, so that the client costs less than the server, unless none may repeat.
class BatchSupply {
 public:
  explicit BatchSupply(const TrafficShape& shape)
      : traffic_(shape), repeats_(!shape.sets_new_keys) {
    for (size_t bytes = 0, operations = 0;
         repeats_ && bytes < 192 * kMiB && operations < 4'000'000;) {
      const Batch& batch = batches_.emplace_back(traffic_.Next());
      bytes += batch.bytes.size();
      operations += batch.operations;
    }
  }

  const Batch& Next() {
    if (!repeats_) batches_ = {traffic_.Next()};
    return batches_[next_++ % batches_.size()];
  }

 private:
  Traffic traffic_;
  const bool repeats_;
  std::vector<Batch> batches_;
  size_t next_ = 0;
};

class LoadRun {
 public:
  explicit LoadRun(const TrafficShape& shape)
      : supply_(shape), probe_traffic_({.keys = shape.keys}), poller_(epoll_create1(0)) {
    while (clients_.size() < FLAGS_connections) Connect(shape);
    if (FLAGS_probe) probe_ = Connect({.value_size = shape.value_size});
    if (!FLAGS_event.empty()) disturber_ = Connect({});
  }

  void Run() {
    const double cpu_at_start = ServerCpuSeconds();
    const SystemClock clock;
    for (Client& client : clients_) Launch(client, clock.Elapsed());
    while (Seconds(clock.Elapsed()) < FLAGS_seconds &&
           Sum(&Client::operations) < FLAGS_operations) {
      // Polling without sleeping keeps the cost of waking the client out of the server's time.
      const int count =
          epoll_wait(poller_.get(), ready_.data(), static_cast<int>(ready_.size()), 0);
      for (int i = 0; i < count; ++i) OnReadable(*static_cast<Client*>(ready_[i].data.ptr), clock);
    }
    Report(Seconds(clock.Elapsed()), ServerCpuSeconds() - cpu_at_start);
  }

 private:
  static double Seconds(Nanoseconds time) { return std::chrono::duration<double>(time).count(); }

  Client* Connect(const TrafficShape& shape) {
    Client& client = clients_.emplace_back(FLAGS_port, shape);
    epoll_event event{.events = EPOLLIN, .data = {.ptr = &client}};
    epoll_ctl(poller_.get(), EPOLL_CTL_ADD, client.fd(), &event);
    return &client;
  }

  void Launch(Client& client, Nanoseconds now) {
    if (&client == disturber_) return client.Send({.bytes = FLAGS_event + "\r\n"}, now);
    if (&client == probe_) return client.Send(probe_traffic_.Next(), now);
    client.Send(supply_.Next(), now);
  }

  void OnReadable(Client& client, const Clock& clock) {
    if (&client == disturber_) return client.ReceiveAndDiscard();
    if (!client.Receive()) return;
    const Nanoseconds now = clock.Elapsed();
    if (probe_ == nullptr || &client == probe_) latencies_.push_back(now - client.sent_at());
    Launch(client, now);
  }

  size_t Sum(size_t (Client::*figure)() const) const {
    size_t sum = 0;
    for (const Client& client : clients_) sum += (client.*figure)();
    return sum;
  }

  void Report(double seconds, double cpu_seconds) {
    if (latencies_.empty()) throw std::runtime_error("no request was answered");
    std::sort(latencies_.begin(), latencies_.end());
    const auto micros = [&](size_t per_mille) {
      return Seconds(latencies_[(latencies_.size() - 1) * per_mille / 1000]) * std::micro::den;
    };
    const auto operations = static_cast<double>(Sum(&Client::operations));
    fmt::print(R"({{"ops_per_cpu_s": {:.0f}, "ops_per_s": {:.0f}, "hit_share": {:.4f}, )"
               R"("p50_us": {:.0f}, "p99_us": {:.0f}, "p999_us": {:.0f}, "max_us": {:.0f}, )"
               R"("refused": {}}})"
               "\n",
               operations / cpu_seconds, operations / seconds,
               static_cast<double>(Sum(&Client::hits)) / operations, micros(500), micros(990),
               micros(999), micros(1000), Sum(&Client::refusals));
  }

  BatchSupply supply_;
  Traffic probe_traffic_;
  const UniqueFd poller_;
  std::array<epoll_event, 256> ready_{};
  std::deque<Client> clients_;
  Client* probe_ = nullptr;
  Client* disturber_ = nullptr;
  std::deque<Nanoseconds> latencies_;
};

}  // namespace
}  // namespace larder

int main(int argc, char** argv) {
  gflags::SetUsageMessage("sends a load to a memcached server on loopback");
  gflags::ParseCommandLineFlags(&argc, &argv, /*remove_flags=*/true);
  try {
    const larder::TrafficShape shape = larder::ShapeFromFlags();
    larder::Preload(shape);
    larder::LoadRun(shape).Run();
  } catch (const std::exception& failure) {
    std::cerr << "load: " << failure.what() << '\n';
    return 1;
  }
  return 0;
}

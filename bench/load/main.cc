// A load for memcached servers on loopback, which checks every reply.
//
// In each round the servers take a turn, one after the other, and each turn prints a line of JSON.
// With many short turns, the noise of the host meets all servers alike.

#include <fmt/format.h>
#include <gflags/gflags.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <deque>
#include <iostream>
#include <map>
#include <span>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "bench/load/target.h"
#include "larder/base/numbers.h"

DEFINE_string(port, "11211", "The servers' ports, with commas between them");
DEFINE_string(pid, "0", "Their processes, whose processor time is measured");
DEFINE_bool(tls, false, "Connect with TLS");
DEFINE_uint64(rounds, 1, "The number of turns that each server gets");
DEFINE_double(seconds, 2, "The length of a turn");
DEFINE_uint64(operations, UINT64_MAX, "End a turn after this many operations");
DEFINE_double(busy, 0, "Pace the load, at the rate that keeps the last server this busy: 0 to 1");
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
DEFINE_uint64(preload, 0, "Store this many keys before the first turn");
DEFINE_uint64(preload_size, 0, "The size of those values, if it is not --value_size");
DEFINE_int32(preload_ttl, 0, "The TTL of those values");
DEFINE_bool(probe, false, "Report the latency of a further client, which gets one key at a time");
DEFINE_string(event, "", "A command that yet another client sends as a turn starts");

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

template <typename T>
std::vector<T> NumbersIn(const std::string& list) {
  std::vector<T> numbers;
  std::istringstream words(list);
  for (std::string word; std::getline(words, word, ',');) {
    const std::optional<T> number = ParseInteger<T>(word);
    if (!number) throw std::runtime_error("--port and --pid take numbers with commas between them");
    numbers.push_back(*number);
  }
  return numbers;
}

void Preload(const Endpoint& endpoint, TrafficShape shape) {
  if (FLAGS_preload_size > 0) shape.value_size = FLAGS_preload_size;
  shape.ttl = FLAGS_preload_ttl;
  Traffic traffic(shape);
  Client client(endpoint, shape);
  // memcached 1.6.18 can stop reading in the middle of a batch of several TLS records.
  const size_t batch_size = endpoint.tls ? 8 * kKiB : 32 * kKiB;
  LoadTally tally;
  for (uint64_t id = 0; id < FLAGS_preload;) {
    Batch batch;
    while (id < FLAGS_preload && batch.bytes.size() < batch_size) traffic.AddSet(id++, batch);
    client.Send(batch, {});
    while (!client.Receive(tally)) {
    }
  }
}

// A request costs less the busier a server is, so the rate is found by repeated correction. The
// median of the attempts is taken, since one disturbed turn can be off by half.
double RateThatKeepsBusy(Target& target, double share) {
  TurnPlan trial{.seconds = 0.1};
  std::array<double, 25> rates{};
  for (double& rate : rates) {
    const TurnResult result = target.TakeTurn(trial);
    trial.rate = static_cast<double>(result.batches) / result.seconds * share / result.busy_share();
    rate = trial.rate;
  }
  const std::span settled = std::span(rates).last(15);
  std::sort(settled.begin(), settled.end());
  return settled[settled.size() / 2];
}

void Report(const TurnResult& result) {
  const auto micros = [&](size_t per_mille) {
    const Nanoseconds latency = result.latencies[(result.latencies.size() - 1) * per_mille / 1000];
    return std::chrono::duration<double, std::micro>(latency).count();
  };
  const auto operations = static_cast<double>(result.tally.operations);
  fmt::print(R"({{"ops_per_cpu_s": {:.0f}, "ops_per_s": {:.0f}, "busy_percent": {:.1f}, )"
             R"("hit_share": {:.4f}, "p50_us": {:.0f}, "p99_us": {:.0f}, "p999_us": {:.0f}, )"
             R"("max_us": {:.0f}, "refused": {}}})"
             "\n",
             operations / result.cpu_seconds, operations / result.seconds,
             100 * result.busy_share(), static_cast<double>(result.tally.hits) / operations,
             micros(500), micros(990), micros(999), micros(1000), result.tally.refusals);
}

void RunLoad() {
  const std::vector ports = NumbersIn<uint16_t>(FLAGS_port);
  const std::vector pids = NumbersIn<pid_t>(FLAGS_pid);
  if (ports.empty() || ports.size() != pids.size()) {
    throw std::runtime_error("give one --pid for each --port");
  }
  const TrafficShape shape = ShapeFromFlags();
  const BatchPool pool = MakeBatchPool(shape);
  std::deque<Target> targets;
  for (size_t i = 0; i < ports.size(); ++i) {
    const TargetSettings settings{.endpoint = {.port = ports[i], .tls = FLAGS_tls},
                                  .pid = pids[i],
                                  .connections = FLAGS_connections,
                                  .probes = FLAGS_probe,
                                  .event = FLAGS_event};
    Preload(settings.endpoint, shape);
    targets.emplace_back(settings, shape, pool);
  }
  const TurnPlan plan{.seconds = FLAGS_seconds,
                      .operations = FLAGS_operations,
                      .rate = FLAGS_busy > 0 ? RateThatKeepsBusy(targets.back(), FLAGS_busy) : 0};
  for (uint64_t round = 0; round < FLAGS_rounds; ++round) {
    for (Target& target : targets) Report(target.TakeTurn(plan));
  }
}

}  // namespace
}  // namespace larder

int main(int argc, char** argv) {
  gflags::SetUsageMessage("sends a load to memcached servers on loopback");
  gflags::ParseCommandLineFlags(&argc, &argv, /*remove_flags=*/true);
  std::signal(SIGPIPE, SIG_IGN);
  try {
    larder::RunLoad();
  } catch (const std::exception& failure) {
    std::cerr << "load: " << failure.what() << '\n';
    return 1;
  }
  return 0;
}

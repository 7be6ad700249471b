#ifndef LARDER_LOAD_TARGET_H_
#define LARDER_LOAD_TARGET_H_

#include <sys/types.h>

#include <cstddef>
#include <cstdint>
#include <ctime>
#include <deque>
#include <random>
#include <string>
#include <vector>

#include "bench/load/client.h"
#include "larder/base/clock.h"
#include "larder/base/unique_fd.h"

namespace larder {

struct TargetSettings {
  Endpoint endpoint;
  pid_t pid = 0;  // Whose processor time is measured.
  size_t connections = 1;
  bool probes =
      false;          // The latencies are those of a further client, which gets one key at a time.
  std::string event;  // A command that yet another client sends as a turn starts.
};

// A turn starts no batch after either of its limits.
struct TurnPlan {
  double seconds = 1;
  uint64_t operations = UINT64_MAX;
  // Batches a second, at random times. With zero, each is sent when the last has been answered.
  double rate = 0;
};

struct TurnResult {
  double busy_share() const { return cpu_seconds / seconds; }

  LoadTally tally;
  size_t batches = 0;
  double seconds = 0;
  double cpu_seconds = 0;
  std::deque<Nanoseconds> latencies;  // In rising order.
};

// One server, and the connections that put it under load. Methods throw std::runtime_error.
class Target {
 public:
  Target(TargetSettings settings, const TrafficShape& shape, const BatchPool& pool);

  TurnResult TakeTurn(const TurnPlan& plan);

 private:
  Client& Connect(const TrafficShape& shape);
  double ServerCpuSeconds() const;
  void SendWhatIsDue(double rate, Nanoseconds now);
  void ReceiveWhatIsReady(bool goes_on, double rate, TurnResult& result);

  const TargetSettings settings_;
  const SystemClock clock_;
  const UniqueFd poller_;
  clockid_t cpu_clock_{};
  BatchSupply supply_;
  Traffic probe_traffic_;
  std::mt19937_64 random_{1};

  std::deque<Client> clients_;
  std::deque<Client*> idle_;  // Of the `connections` that carry the load.
  Client* probe_ = nullptr;
  Client* disturber_ = nullptr;
  size_t in_flight_ = 0;
  Nanoseconds next_due_{};
};

}  // namespace larder

#endif  // LARDER_LOAD_TARGET_H_

#include "bench/load/target.h"

#include <sys/epoll.h>

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>
#include <utility>

namespace larder {
namespace {

constexpr std::chrono::seconds kLongestSilence(10);

double InSeconds(Nanoseconds time) { return std::chrono::duration<double>(time).count(); }

}  // namespace

Target::Target(TargetSettings settings, const TrafficShape& shape, const BatchPool& pool)
    : settings_(std::move(settings)),
      poller_(epoll_create1(0)),
      supply_(shape, pool),
      probe_traffic_({.keys = shape.keys}) {
  if (clock_getcpuclockid(settings_.pid, &cpu_clock_) != 0) {
    throw std::runtime_error("there is no process with that --pid");
  }
  while (idle_.size() < settings_.connections) idle_.push_back(&Connect(shape));
  if (settings_.probes) probe_ = &Connect({.value_size = shape.value_size});
  if (!settings_.event.empty()) disturber_ = &Connect({});
}

Client& Target::Connect(const TrafficShape& shape) {
  Client& client = clients_.emplace_back(settings_.endpoint, shape);
  epoll_event event{.events = EPOLLIN, .data = {.ptr = &client}};
  epoll_ctl(poller_.get(), EPOLL_CTL_ADD, client.fd(), &event);
  return client;
}

double Target::ServerCpuSeconds() const {
  timespec time{};
  if (clock_gettime(cpu_clock_, &time) != 0) throw std::runtime_error("the server has ended");
  return InSeconds(std::chrono::seconds(time.tv_sec) + Nanoseconds(time.tv_nsec));
}

TurnResult Target::TakeTurn(const TurnPlan& plan) {
  TurnResult result;
  const double cpu_at_start = ServerCpuSeconds();
  const Nanoseconds start = next_due_ = clock_.Elapsed();
  if (disturber_ != nullptr) disturber_->Send({.bytes = settings_.event + "\r\n"}, start);
  if (probe_ != nullptr) {
    probe_->Send(probe_traffic_.Next(), start);
    ++in_flight_;
  }
  for (Nanoseconds now = start;
       InSeconds(now - start) < plan.seconds && result.tally.operations < plan.operations;
       now = clock_.Elapsed()) {
    SendWhatIsDue(plan.rate, now);
    ReceiveWhatIsReady(/*goes_on=*/true, plan.rate, result);
  }
  for (const Nanoseconds deadline = clock_.Elapsed() + kLongestSilence; in_flight_ > 0;) {
    if (clock_.Elapsed() > deadline) throw std::runtime_error("the server has fallen silent");
    ReceiveWhatIsReady(/*goes_on=*/false, plan.rate, result);
  }
  result.seconds = InSeconds(clock_.Elapsed() - start);
  result.cpu_seconds = ServerCpuSeconds() - cpu_at_start;
  if (result.latencies.empty()) throw std::runtime_error("no request was answered");
  std::sort(result.latencies.begin(), result.latencies.end());
  return result;
}

// A paced batch's latency counts from when it was due, even if no connection was free then.
void Target::SendWhatIsDue(double rate, Nanoseconds now) {
  while (!idle_.empty() && next_due_ <= now) {
    idle_.front()->Send(supply_.Next(), rate > 0 ? next_due_ : now);
    idle_.pop_front();
    ++in_flight_;
    if (rate == 0) continue;
    std::exponential_distribution<double> seconds(rate);
    const std::chrono::duration<double> gap(seconds(random_));
    next_due_ += std::chrono::duration_cast<Nanoseconds>(gap);
  }
}

void Target::ReceiveWhatIsReady(bool goes_on, double rate, TurnResult& result) {
  std::array<epoll_event, 256> events;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  // Polling without sleeping keeps the cost of waking the client out of the server's time.
  const int count = epoll_wait(poller_.get(), events.data(), static_cast<int>(events.size()), 0);
  for (const epoll_event& event : std::span(events).first(std::max(count, 0))) {
    auto* const client = static_cast<Client*>(event.data.ptr);
    if (client == disturber_) client->ReceiveAndDiscard();
    if (client == disturber_ || !client->Receive(result.tally)) continue;

    const Nanoseconds now = clock_.Elapsed();
    if (probe_ == nullptr || client == probe_) result.latencies.push_back(now - client->sent_at());
    if (client == probe_ && goes_on) {
      client->Send(probe_traffic_.Next(), now);
      continue;
    }
    --in_flight_;
    if (client == probe_) continue;
    ++result.batches;
    idle_.push_back(client);
    if (goes_on) SendWhatIsDue(rate, now);
  }
}

}  // namespace larder

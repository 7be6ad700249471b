#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "ctl/commands/commands.h"
#include "ctl/connection/endpoint.h"
#include "ctl/connection/server_stats.h"
#include "ctl/display/top_screen.h"
#include "ctl/display/top_view.h"

namespace larder {
namespace {

Result<TopSample> TakeTopSample(ServerLink& link, const Clock& clock) {
  TopSample sample;
  LARDER_ASSIGN_OR_RETURN(sample.stats, RequireStats(link));
  sample.taken_at = clock.Elapsed();
  for (const auto& [group, list] :
       {std::pair("hotkeys", &sample.hot_keys), std::pair("slabs", &sample.slabs),
        std::pair("memory", &sample.memory)}) {
    const Result<std::optional<StatList>> stats = AskForStats(link, group);
    LARDER_RETURN_IF_ERROR(stats);
    *list = stats->value_or(StatList());
  }
  return sample;
}

// Samples one server, and connects again when the connection has been lost.
class TopSampler {
 public:
  explicit TopSampler(const Endpoint& endpoint) : endpoint_(endpoint) {}

  Result<TopSample> Take() {
    if (link_) {
      if (Result<TopSample> sample = TakeTopSample(*link_, clock_); sample.ok()) return sample;
      link_.reset();
    }
    Result<ServerLink> link = endpoint_.Connect();
    LARDER_RETURN_IF_ERROR(link);
    Result<TopSample> sample = TakeTopSample(*link, clock_);
    if (sample.ok()) link_.emplace(std::move(*link));
    return sample;
  }

 private:
  const Endpoint& endpoint_;
  const SystemClock clock_;
  std::optional<ServerLink> link_;
};

// Counters can be compared only within one run of the server. In a container every run has the same
// pid, so the uptime is looked at too.
bool AreOfOneRun(const TopSample& earlier, const TopSample& latest) {
  return StatAsNumber(earlier.stats, "pid") == StatAsNumber(latest.stats, "pid") &&
         StatAsNumber(earlier.stats, "uptime") <= StatAsNumber(latest.stats, "uptime");
}

}  // namespace

Status RunTop(const CtlArguments& arguments, Console& console) {
  const Result<Nanoseconds> interval =
      arguments.GetDuration(CtlOption::kInterval, std::chrono::seconds(1));
  LARDER_RETURN_IF_ERROR(interval);
  const Result<uint64_t> views =
      arguments.GetCount(CtlOption::kViews, std::numeric_limits<uint64_t>::max());
  LARDER_RETURN_IF_ERROR(views);
  const Result<Endpoint> endpoint = Endpoint::OfServerOption(arguments);
  LARDER_RETURN_IF_ERROR(endpoint);
  TopSampler sampler(*endpoint);
  Result<TopSample> earlier = sampler.Take();
  LARDER_RETURN_IF_ERROR(earlier);

  TopScreen screen(console);
  // Rates need two samples, but the user should not wait a whole interval for the second.
  const Nanoseconds short_pause = std::min<Nanoseconds>(*interval, std::chrono::milliseconds(250));
  Nanoseconds pause = short_pause;
  for (uint64_t shown = 0; shown < *views;) {
    const Result<bool> goes_on = screen.Pause(pause);
    LARDER_RETURN_IF_ERROR(goes_on);
    if (!*goes_on) return {};
    Result<TopSample> latest = sampler.Take();
    if (latest.ok() && !(earlier.ok() && AreOfOneRun(*earlier, *latest))) {
      pause = short_pause;
    } else {
      LARDER_RETURN_IF_ERROR(
          screen.Show(latest.ok() ? RenderTopView(endpoint->name(), *earlier, *latest)
                                  : std::vector{latest.error().message + "; trying again"}));
      ++shown;
      pause = *interval;
    }
    earlier = std::move(latest);
  }
  LARDER_RETURN_IF_ERROR(earlier);
  return {};
}

}  // namespace larder

#ifndef LARDER_TESTS_MONITOR_FAKE_SOURCE_H_
#define LARDER_TESTS_MONITOR_FAKE_SOURCE_H_

#include <atomic>
#include <map>
#include <string>
#include <string_view>

#include "larder/monitor/monitor_source.h"

namespace larder {

class FakeMonitorSource final : public MonitorSource {
 public:
  StatList Stats(std::string_view group) override {
    asked_for_keys = asked_for_keys || group == "hotkeys";
    return groups[std::string(group)];
  }
  bool Healthy() override { return healthy; }

  std::map<std::string, StatList> groups;
  std::atomic<bool> healthy = true;
  std::atomic<bool> asked_for_keys = false;
};

}  // namespace larder

#endif  // LARDER_TESTS_MONITOR_FAKE_SOURCE_H_

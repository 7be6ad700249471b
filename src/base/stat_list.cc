#include "larder/base/stat_list.h"

namespace larder {

const std::string* StatList::Find(std::string_view name) const {
  for (const Stat& stat : stats_) {
    if (stat.name == name) return &stat.value;
  }
  return nullptr;
}

void StatList::Set(std::string_view name, std::string value) {
  for (Stat& stat : stats_) {
    if (stat.name == name) {
      stat.value = std::move(value);
      return;
    }
  }
  stats_.push_back({std::string(name), std::move(value)});
}

}  // namespace larder

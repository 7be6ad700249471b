#ifndef LARDER_BASE_STAT_LIST_H_
#define LARDER_BASE_STAT_LIST_H_

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace larder {

struct Stat {
  std::string name;
  std::string value;
};

// One group of statistics, in the order in which `stats` reports them.
class StatList {
 public:
  template <typename T>
  void Add(std::string name, const T& value) {
    stats_.push_back({std::move(name), fmt::format("{}", value)});
  }
  void AddYesNo(std::string name, bool value) { Add(std::move(name), value ? "yes" : "no"); }
  void Append(const StatList& more) { stats_.insert(stats_.end(), more.begin(), more.end()); }

  // Returns null if there is no such statistic.
  const std::string* Find(std::string_view name) const;

  // Changes the value of a statistic, or adds it.
  void Set(std::string_view name, std::string value);

  bool empty() const { return stats_.empty(); }
  std::vector<Stat>::const_iterator begin() const { return stats_.begin(); }
  std::vector<Stat>::const_iterator end() const { return stats_.end(); }

 private:
  std::vector<Stat> stats_;
};

}  // namespace larder

#endif  // LARDER_BASE_STAT_LIST_H_

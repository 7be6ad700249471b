#include "command/state/prefix_stats.h"

#include <fmt/format.h>

#include "larder/base/escape.h"

namespace larder {

void PrefixStats::Count(std::string_view key, Access access) {
  const size_t end = key.find(delimiter_);
  if (end == std::string_view::npos) return;
  const std::string_view prefix = key.substr(0, end);

  const LockGuard guard(mutex_);
  auto found = counts_.find(prefix);
  if (found == counts_.end()) {
    if (counts_.size() == kMostPrefixes || prefix_bytes_ + prefix.size() > kMostPrefixBytes) return;
    found = counts_.emplace(prefix, Counts{}).first;
    prefix_bytes_ += prefix.size();
  }
  Counts& counts = found->second;
  if (access == Access::kHit || access == Access::kMiss) ++counts.gets;
  if (access == Access::kHit) ++counts.hits;
  if (access == Access::kStore) ++counts.sets;
  if (access == Access::kDelete) ++counts.deletes;
}

std::string PrefixStats::Dump() const {
  std::string lines;
  const LockGuard guard(mutex_);
  for (const auto& [prefix, counts] : counts_) {
    lines += fmt::format("PREFIX {} get {} hit {} set {} del {}\r\n", Printable(prefix),
                         counts.gets, counts.hits, counts.sets, counts.deletes);
  }
  return lines + "END\r\n";
}

void PrefixStats::Reset() {
  const LockGuard guard(mutex_);
  counts_.clear();
  prefix_bytes_ = 0;
}

}  // namespace larder

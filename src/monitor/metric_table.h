// Every Prometheus series, and the statistic that it comes from.

#ifndef LARDER_MONITOR_METRIC_TABLE_H_
#define LARDER_MONITOR_METRIC_TABLE_H_

#include <cstdint>
#include <string_view>
#include <vector>

namespace larder {

enum class MetricType : uint8_t { kCounter, kGauge, kSummary };

enum class MetricValue : uint8_t {
  kAsReported,     // "yes" and "no" are 1 and 0.
  kZeroIfMissing,  // For a statistic that is reported only while its feature is on.
  kMicroseconds,   // Published in seconds.
  kOne,            // The statistic's text takes the place of '*' in the labels.
};

// A '*' in `stat` stands for a slab class, a kind of command or a size. It gives one series for
// each that the group reports, and takes the place of '*' in `labels`.
struct MetricSeries {
  // A name, or a difference such as "a - b - c". There `a` must be reported as a sum that includes
  // the other terms, or a counter could fall.
  std::string_view stat;
  std::string_view labels;  // Such as "slab=*,lru=hot".
  MetricValue value = MetricValue::kAsReported;
  std::string_view suffix;  // Of the family's name.
};

struct MetricFamily {
  std::string_view name;
  MetricType type;
  std::string_view group;  // Of `stats`.
  std::string_view help;
  std::vector<MetricSeries> series;
};

std::vector<MetricFamily> MetricTable();

}  // namespace larder

#endif  // LARDER_MONITOR_METRIC_TABLE_H_

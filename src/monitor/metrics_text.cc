#include "monitor/metrics_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <vector>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "monitor/metric_table.h"

namespace larder {
namespace {

// In the order of MetricType.
constexpr std::array<std::string_view, 3> kMetricTypeNames = {"counter", "gauge", "summary"};

// Takes the text up to the next separator, or all of it, off the front of `rest`.
std::string_view TakeUntil(std::string_view& rest, std::string_view separator) {
  const std::string_view first = rest.substr(0, rest.find(separator));
  rest.remove_prefix(std::min(rest.size(), first.size() + separator.size()));
  return first;
}

std::string FillStar(std::string_view pattern, std::string_view filling) {
  std::string text(pattern);
  if (const size_t star = text.find('*'); star != std::string::npos) text.replace(star, 1, filling);
  return text;
}

// One group of statistics, indexed by name.
class IndexedStats {
 public:
  explicit IndexedStats(StatList stats) : stats_(std::move(stats)) {
    for (const Stat& stat : stats_) values_.emplace(stat.name, stat.value);
  }
  IndexedStats(const IndexedStats&) = delete;
  IndexedStats& operator=(const IndexedStats&) = delete;

  std::optional<std::string_view> Text(std::string_view name) const {
    const auto found = values_.find(name);
    return found == values_.end() ? std::nullopt : std::optional(found->second);
  }

  std::optional<double> Number(std::string_view name) const {
    const std::string_view text = Text(name).value_or("");
    if (text == "yes") return 1;
    if (text == "no") return 0;
    return ParseReal(text);
  }

  // What the '*' of a name such as "items:*:age" can stand for.
  std::vector<std::string_view> Subjects(std::string_view pattern) const {
    const size_t star = pattern.find('*');
    if (star == std::string_view::npos) return {""};
    std::vector<std::string_view> subjects;
    for (const Stat& stat : stats_) {
      const std::string_view name = stat.name;
      const size_t colon = name.find(':', star);
      if (colon == std::string_view::npos) continue;
      const std::string_view subject = name.substr(star, colon - star);
      if (std::ranges::count(subjects, subject) == 0) subjects.push_back(subject);
    }
    return subjects;
  }

 private:
  StatList stats_;
  std::map<std::string_view, std::string_view> values_;
};

std::optional<double> Evaluate(const MetricSeries& series, std::string_view subject,
                               const IndexedStats& stats) {
  if (series.value == MetricValue::kOne) {
    return stats.Text(series.stat) ? std::optional(1.0) : std::nullopt;
  }
  std::string_view terms = series.stat;
  const auto next_term = [&] { return stats.Number(FillStar(TakeUntil(terms, " - "), subject)); };
  const std::optional<double> first = next_term();
  if (!first && series.value != MetricValue::kZeroIfMissing) return std::nullopt;
  double value = first.value_or(0);
  while (!terms.empty()) value -= next_term().value_or(0);
  return series.value == MetricValue::kMicroseconds ? value / 1e6 : value;
}

// Turns "a=1,b=*" into {a="1",b="subject"}.
std::string RenderLabels(std::string_view labels, std::string_view subject) {
  std::string text;
  while (!labels.empty()) {
    const std::string_view name = TakeUntil(labels, "=");
    const std::string value = FillStar(TakeUntil(labels, ","), UriEncode(subject));
    text += fmt::format("{}{}=\"{}\"", text.empty() ? '{' : ',', name, value);
  }
  return text.empty() ? text : text + '}';
}

std::string RenderSamples(const MetricFamily& family, const IndexedStats& stats) {
  std::string text;
  for (const MetricSeries& series : family.series) {
    for (std::string_view subject : stats.Subjects(series.stat)) {
      const std::optional<double> value = Evaluate(series, subject, stats);
      if (!value) continue;
      if (series.value == MetricValue::kOne) subject = stats.Text(series.stat).value_or("");
      text += fmt::format("{}{}{} {:.15g}\n", family.name, series.suffix,
                          RenderLabels(series.labels, subject), *value);
    }
  }
  return text;
}

}  // namespace

std::string RenderMetrics(MonitorSource& source, KeyDisplay keys) {
  std::map<std::string_view, IndexedStats> groups;
  std::string text;
  for (const MetricFamily& family : MetricTable()) {
    if (family.group == "hotkeys" && keys == KeyDisplay::kHidden) continue;
    if (!groups.contains(family.group)) groups.emplace(family.group, source.Stats(family.group));
    const std::string samples = RenderSamples(family, groups.at(family.group));
    if (samples.empty()) continue;
    text += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n{3}", family.name, family.help,
                        kMetricTypeNames[static_cast<size_t>(family.type)], samples);
  }
  return text;
}

}  // namespace larder

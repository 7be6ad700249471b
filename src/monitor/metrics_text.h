#ifndef LARDER_MONITOR_METRICS_TEXT_H_
#define LARDER_MONITOR_METRICS_TEXT_H_

#include <string>

#include "larder/monitor/monitor_source.h"

namespace larder {

// The series of MetricTable(), in Prometheus's text format 0.0.4.
std::string RenderMetrics(MonitorSource& source, KeyDisplay keys);

}  // namespace larder

#endif  // LARDER_MONITOR_METRICS_TEXT_H_

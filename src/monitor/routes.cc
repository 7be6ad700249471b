#include "monitor/routes.h"

#include "monitor/metrics_text.h"
#include "monitor/status_page.h"

namespace larder {

HttpReply RouteHttpGet(std::string_view path, MonitorSource& source, KeyDisplay keys) {
  if (path == "/metrics") {
    return {200, RenderMetrics(source, keys), "text/plain; version=0.0.4; charset=utf-8"};
  }
  if (path == "/healthz") {
    return source.Healthy() ? HttpReply{200, "ok\n"} : HttpReply{503, "not ready\n"};
  }
  if (path == "/") return {200, RenderStatusPage(source, keys), "text/html; charset=utf-8"};
  if (path == "/status.json") return {200, RenderStatusJson(source, keys), "application/json"};
  return {404, "not found: try /, /metrics or /healthz\n"};
}

}  // namespace larder

#ifndef LARDER_MONITOR_ROUTES_H_
#define LARDER_MONITOR_ROUTES_H_

#include <string>
#include <string_view>

#include "larder/monitor/monitor_source.h"

namespace larder {

struct HttpReply {
  int status = 200;
  std::string body;
  const char* content_type = "text/plain; charset=utf-8";
};

// The answer to a GET of `path`.
HttpReply RouteHttpGet(std::string_view path, MonitorSource& source, KeyDisplay keys);

}  // namespace larder

#endif  // LARDER_MONITOR_ROUTES_H_

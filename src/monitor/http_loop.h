#ifndef LARDER_MONITOR_HTTP_LOOP_H_
#define LARDER_MONITOR_HTTP_LOOP_H_

#include <event2/event.h>
#include <event2/http.h>

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/c_ptr.h"
#include "larder/base/result.h"
#include "larder/base/unique_fd.h"
#include "monitor/connection_limiter.h"
#include "monitor/routes.h"

namespace larder {

// Answers GET and HEAD requests, one on each connection.
class HttpLoop {
 public:
  using Handler = std::function<HttpReply(std::string_view path)>;

  // `listeners` are non-blocking sockets that listen already.
  static Result<std::unique_ptr<HttpLoop>> Create(std::vector<UniqueFd> listeners,
                                                  const HttpLimits& limits, Handler handler);

  // Serves on the calling thread until Stop(), which any thread may call, even beforehand.
  void Run();
  void Stop() const;

 private:
  HttpLoop(CPtr<event_base, event_base_free> base, const HttpLimits& limits, Handler handler);

  bool WatchForStop();
  bool Listen(std::vector<UniqueFd> listeners);
  void Answer(evhttp_request* request) const;
  HttpReply ReplyTo(evhttp_request* request) const;

  const Handler handler_;
  const std::string security_policy_;
  const CPtr<event_base, event_base_free> base_;
  UniqueFd stop_fd_;
  CPtr<event, event_free> stop_event_;
  ConnectionLimiter limiter_;
  CPtr<evhttp, evhttp_free> http_;
};

}  // namespace larder

#endif  // LARDER_MONITOR_HTTP_LOOP_H_

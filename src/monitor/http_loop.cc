#include "monitor/http_loop.h"

#include <event2/buffer.h>
#include <event2/listener.h>
#include <sys/eventfd.h>

#include <csignal>
#include <cstdint>
#include <new>
#include <utility>

#include "monitor/status_page.h"

namespace larder {
namespace {

// When descriptors run out the listener stays readable, so trying again at once would spin.
void RestAfterAcceptError(evconnlistener* listener, void* /*http*/) {
  constexpr timeval kRest = {.tv_sec = 0, .tv_usec = 250'000};
  const auto resume = [](evutil_socket_t, short, void* resting) {
    evconnlistener_enable(static_cast<evconnlistener*>(resting));
  };
  event_base* const base = evconnlistener_get_base(listener);
  if (event_base_once(base, -1, EV_TIMEOUT, resume, listener, &kRest) == 0) {
    evconnlistener_disable(listener);
  }
}

}  // namespace

Result<std::unique_ptr<HttpLoop>> HttpLoop::Create(std::vector<UniqueFd> listeners,
                                                   const HttpLimits& limits, Handler handler) {
  if (CPtr<event_base, event_base_free> base{event_base_new()}) {
    std::unique_ptr<HttpLoop> loop(new HttpLoop(std::move(base), limits, std::move(handler)));
    if (loop->WatchForStop() && loop->Listen(std::move(listeners))) return loop;
  }
  return ErrnoError("cannot start the HTTP server");
}

HttpLoop::HttpLoop(CPtr<event_base, event_base_free> base, const HttpLimits& limits,
                   Handler handler)
    : handler_(std::move(handler)),
      security_policy_(ContentSecurityPolicy()),
      base_(std::move(base)),
      limiter_(base_.get(), limits) {}

bool HttpLoop::WatchForStop() {
  stop_fd_.Reset(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!stop_fd_) return false;
  const auto stop = [](evutil_socket_t, short, void* base) {
    event_base_loopbreak(static_cast<event_base*>(base));
  };
  stop_event_.reset(event_new(base_.get(), stop_fd_.get(), EV_READ, stop, base_.get()));
  return stop_event_ != nullptr && event_add(stop_event_.get(), nullptr) == 0;
}

bool HttpLoop::Listen(std::vector<UniqueFd> listeners) {
  http_.reset(evhttp_new(base_.get()));
  if (http_ == nullptr) return false;
  evhttp_set_max_headers_size(http_.get(), kMaxHttpRequestBytes);
  evhttp_set_max_body_size(http_.get(), kMaxHttpRequestBytes);
  evhttp_set_allowed_methods(http_.get(), UINT16_MAX);  // To answer 405 where evhttp says 501.
  evhttp_set_bevcb(
      http_.get(),
      [](event_base*, void* limiter) { return static_cast<ConnectionLimiter*>(limiter)->Admit(); },
      &limiter_);
  evhttp_set_gencb(
      http_.get(),
      [](evhttp_request* request, void* self) { static_cast<HttpLoop*>(self)->Answer(request); },
      this);

  for (UniqueFd& listener : listeners) {
    evhttp_bound_socket* const bound =
        evhttp_accept_socket_with_handle(http_.get(), listener.get());
    if (bound == nullptr) return false;
    listener.Release();
    evconnlistener_set_error_cb(evhttp_bound_socket_get_listener(bound), RestAfterAcceptError);
  }
  return true;
}

void HttpLoop::Run() {
  // libevent writes without MSG_NOSIGNAL.
  sigset_t broken_pipe;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, nullptr);
  event_base_dispatch(base_.get());
}

void HttpLoop::Stop() const { eventfd_write(stop_fd_.get(), 1); }

HttpReply HttpLoop::ReplyTo(evhttp_request* request) const {
  const evhttp_cmd_type method = evhttp_request_get_command(request);
  if (method != EVHTTP_REQ_GET && method != EVHTTP_REQ_HEAD) {
    return {HTTP_BADMETHOD, "this server is read-only\n"};
  }
  const char* const path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
  try {
    return handler_(path == nullptr ? "" : path);
  } catch (const std::bad_alloc&) {
    return {HTTP_SERVUNAVAIL};
  }
}

void HttpLoop::Answer(evhttp_request* request) const {
  const HttpReply reply = ReplyTo(request);
  evkeyvalq* const headers = evhttp_request_get_output_headers(request);
  evhttp_add_header(headers, "Content-Type", reply.content_type);
  evhttp_add_header(headers, "Content-Length", std::to_string(reply.body.size()).c_str());
  evhttp_add_header(headers, "Content-Security-Policy", security_policy_.c_str());
  evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
  evhttp_add_header(headers, "Cache-Control", "no-store");
  evhttp_add_header(headers, "Allow", "GET, HEAD");
  evhttp_add_header(headers, "Connection", "close");
  if (evhttp_request_get_command(request) != EVHTTP_REQ_HEAD) {
    evbuffer_add(evhttp_request_get_output_buffer(request), reply.body.data(), reply.body.size());
  }
  evhttp_send_reply(request, reply.status, nullptr, nullptr);
}

}  // namespace larder

#ifndef LARDER_COMMAND_LOGIN_H_
#define LARDER_COMMAND_LOGIN_H_

#include <memory>

#include "command/state/service_state.h"
#include "larder/base/output_queue.h"
#include "larder/protocol/request.h"

namespace larder {

// One connection's attempts to log in.
class Login {
 public:
  // Answers a text login or a SASL request. Returns whether the client is admitted from now on, if
  // the request decides that.
  std::optional<bool> Answer(ServiceState& service, const Request& request, OutputQueue& out);

 private:
  static bool AnswerText(ServiceState& service, const Request& request, OutputQueue& out);
  bool AnswerSasl(ServiceState& service, const Request& request, OutputQueue& out);

  std::unique_ptr<SaslExchange> exchange_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_LOGIN_H_

#include "command/login.h"

#include "larder/protocol/replies.h"

namespace larder {
namespace {

constexpr size_t kLongestMechanismName = 32;

}  // namespace

std::optional<bool> Login::Answer(ServiceState& service, const Request& request, OutputQueue& out) {
  const Authenticator* const authenticator = service.settings.authenticator;
  if (authenticator == nullptr) {
    WriteBinaryError(request, BinaryStatus::kUnknownCommand, out);
    return std::nullopt;
  }
  if (request.command == Command::kSaslMechanisms) {
    WriteBinaryReply(request, BinaryStatus::kSuccess, authenticator->Mechanisms(), out);
    return std::nullopt;
  }
  if (request.command == Command::kTextLogin) return AnswerText(service, request, out);
  if (request.key.size() > kLongestMechanismName) {
    WriteBinaryError(request, BinaryStatus::kInvalid, out);
    return std::nullopt;
  }
  return AnswerSasl(service, request, out);
}

bool Login::AnswerText(ServiceState& service, const Request& request, OutputQueue& out) {
  const size_t space = request.value.find(' ');
  if (space == std::string_view::npos) {
    WriteLine("CLIENT_ERROR bad authentication token format", out);
    return false;
  }
  const bool admitted = service.settings.authenticator->Admits(request.value.substr(0, space),
                                                               request.value.substr(space + 1));
  ++service.counters.logins;
  if (!admitted) ++service.counters.failed_logins;
  WriteLine(admitted ? "STORED" : "CLIENT_ERROR authentication failure", out);
  return admitted;
}

bool Login::AnswerSasl(ServiceState& service, const Request& request, OutputQueue& out) {
  const bool starts = request.command == Command::kSaslStart;
  if (starts) exchange_ = service.settings.authenticator->NewExchange();
  SaslReply reply;
  if (exchange_) {
    reply = starts ? exchange_->Start(request.key, request.value) : exchange_->Step(request.value);
  }
  if (reply.outcome == SaslReply::Outcome::kContinue) {
    WriteBinaryReply(request, BinaryStatus::kAuthContinue, reply.challenge, out);
    return false;
  }
  exchange_.reset();
  ++service.counters.logins;
  if (reply.outcome == SaslReply::Outcome::kAdmitted) {
    WriteBinaryReply(request, BinaryStatus::kSuccess, "Authenticated", out);
    return true;
  }
  ++service.counters.failed_logins;
  WriteBinaryError(request, BinaryStatus::kAuthFailure, out);
  return false;
}

}  // namespace larder

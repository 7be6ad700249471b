#ifndef LARDER_CTL_CONNECTION_ENDPOINT_H_
#define LARDER_CTL_CONNECTION_ENDPOINT_H_

#include <optional>
#include <string>
#include <utility>

#include "ctl/cli/arguments.h"
#include "ctl/connection/address.h"
#include "ctl/connection/server_link.h"
#include "ctl/connection/tls_transport.h"

namespace larder {

// A server's address, with the TLS settings and the login to use there.
class Endpoint {
 public:
  // The one that --server names.
  static Result<Endpoint> OfServerOption(const CtlArguments& arguments);
  // The two that `copy` names.
  static Result<std::pair<Endpoint, Endpoint>> OfOperands(const CtlArguments& arguments);

  // For messages.
  std::string name() const { return address_.Describe(); }

  // Returns a link that has answered, after logging in if the server asked for that.
  Result<ServerLink> Connect() const;

 private:
  struct LoginOptions {
    CtlOption user;
    CtlOption password;
    CtlOption password_file;
  };

  struct Login {
    std::string user;
    std::string password;
  };

  static Result<Endpoint> Make(const ServerAddress& address, bool tls,
                               const CtlArguments& arguments, const LoginOptions& login);
  Status ReadLogin(const CtlArguments& arguments, const LoginOptions& options);
  Result<std::unique_ptr<ClientTransport>> OpenTransport() const;
  Status LogInIfAsked(ServerLink& link) const;
  Status LogInWithSasl(ServerLink& link) const;

  static constexpr LoginOptions kLogin = {CtlOption::kUser, CtlOption::kPassword,
                                          CtlOption::kPasswordFile};
  static constexpr LoginOptions kTargetLogin = {CtlOption::kToUser, CtlOption::kToPassword,
                                                CtlOption::kToPasswordFile};

  ServerAddress address_;
  Nanoseconds timeout_{};
  std::optional<ClientTlsSettings> tls_;
  std::optional<Login> login_;
  bool uses_sasl_ = false;
};

// Connects to the server that --server names.
Result<ServerLink> ConnectToServer(const CtlArguments& arguments);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_ENDPOINT_H_

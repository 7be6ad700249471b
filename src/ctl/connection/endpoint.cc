#include "ctl/connection/endpoint.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <vector>

#include "ctl/cli/exit_status.h"
#include "ctl/connection/binary_exchange.h"
#include "larder/base/numbers.h"
#include "larder/base/readable.h"
#include "larder/base/text_file.h"

namespace larder {
namespace {

// A TLS setting implies TLS for every server, unless tls:// marks the ones that it is meant for.
bool WantsTlsEverywhere(const CtlArguments& arguments, bool some_address_has_it) {
  constexpr std::array kSettings = {CtlOption::kTlsCa, CtlOption::kTlsCert, CtlOption::kTlsKey,
                                    CtlOption::kTlsName, CtlOption::kTlsInsecure};
  const bool has_settings =
      std::ranges::any_of(kSettings, [&](CtlOption option) { return arguments.Has(option); });
  return arguments.Has(CtlOption::kTls) || (has_settings && !some_address_has_it);
}

ClientTlsSettings TlsSettingsFor(const ServerAddress& address, const CtlArguments& arguments) {
  const std::string certificate = arguments.Get(CtlOption::kTlsCert).value_or("");
  const std::string host = address.host.empty() ? "localhost" : address.host;
  return {.ca_file = arguments.Get(CtlOption::kTlsCa).value_or(""),
          .certificate_file = certificate,
          .key_file = arguments.Get(CtlOption::kTlsKey).value_or(certificate),
          .server_name = arguments.Get(CtlOption::kTlsName).value_or(host),
          .verifies = !arguments.Has(CtlOption::kTlsInsecure)};
}

Result<std::string> ReadPasswordFile(const std::string& path) {
  const auto bad = [&](std::string_view why) {
    return Error{fmt::format("{}: {}", Readable(path), why), kExitFile};
  };
  const Result<std::string> bytes = ReadWholeFile(path, 64 * kKiB);
  if (!bytes.ok()) return WithExitStatus(bytes.error(), kExitFile);
  const Result<std::vector<std::string>> lines = DecodeTextLines(*bytes);
  if (!lines.ok()) return bad(lines.error().message);
  if (lines->empty() || lines->front().empty()) return bad("the first line holds no password");
  return lines->front();
}

Error LoginRefused(const ServerLink& link) {
  return {link.name() + ": the server refused the login", kExitAccessDenied};
}

}  // namespace

Result<Endpoint> Endpoint::OfServerOption(const CtlArguments& arguments) {
  const Result<ServerAddress> address =
      ServerAddress::Parse(arguments.Get(CtlOption::kServer).value_or("127.0.0.1"));
  LARDER_RETURN_IF_ERROR(address);
  return Make(*address, WantsTlsEverywhere(arguments, address->tls), arguments, kLogin);
}

Result<std::pair<Endpoint, Endpoint>> Endpoint::OfOperands(const CtlArguments& arguments) {
  const Result<ServerAddress> from = ServerAddress::Parse(arguments.operands()[0]);
  LARDER_RETURN_IF_ERROR(from);
  const Result<ServerAddress> to = ServerAddress::Parse(arguments.operands()[1]);
  LARDER_RETURN_IF_ERROR(to);

  const bool tls = WantsTlsEverywhere(arguments, from->tls || to->tls);
  const bool own_login = arguments.Has(kTargetLogin.user) || arguments.Has(kTargetLogin.password) ||
                         arguments.Has(kTargetLogin.password_file);
  const Result<Endpoint> source = Make(*from, tls, arguments, kLogin);
  LARDER_RETURN_IF_ERROR(source);
  const Result<Endpoint> target = Make(*to, tls, arguments, own_login ? kTargetLogin : kLogin);
  LARDER_RETURN_IF_ERROR(target);
  return std::pair(*source, *target);
}

Result<ServerLink> Endpoint::Connect() const {
  Result<std::unique_ptr<ClientTransport>> transport = OpenTransport();
  if (!transport.ok()) {
    return Error{name() + ": " + transport.error().message, transport.error().exit_status};
  }
  ServerLink link(std::move(*transport), name(), timeout_);
  LARDER_RETURN_IF_ERROR(uses_sasl_ ? LogInWithSasl(link) : LogInIfAsked(link));
  return link;
}

Result<Endpoint> Endpoint::Make(const ServerAddress& address, bool tls,
                                const CtlArguments& arguments, const LoginOptions& login) {
  const std::chrono::seconds default_timeout(arguments.command() == "ping" ? 3 : 30);
  const Result<Nanoseconds> timeout = arguments.GetDuration(CtlOption::kTimeout, default_timeout);
  LARDER_RETURN_IF_ERROR(timeout);
  if (arguments.Has(CtlOption::kTlsKey) && !arguments.Has(CtlOption::kTlsCert)) {
    return CtlUsageError("--tls-key needs --tls-cert");
  }
  Endpoint endpoint;
  endpoint.address_ = address;
  endpoint.timeout_ = *timeout;
  if (tls || address.tls) endpoint.tls_ = TlsSettingsFor(address, arguments);
  LARDER_RETURN_IF_ERROR(endpoint.ReadLogin(arguments, login));
  endpoint.uses_sasl_ = arguments.Has(CtlOption::kSasl);
  if (endpoint.uses_sasl_ && !endpoint.login_) return CtlUsageError("--sasl needs --user");
  return endpoint;
}

Status Endpoint::ReadLogin(const CtlArguments& arguments, const LoginOptions& options) {
  std::optional<std::string> password = arguments.Get(options.password);
  if (arguments.Has(options.password_file) && !arguments.IsOnCommandLine(options.password)) {
    const Result<std::string> read = ReadPasswordFile(*arguments.Get(options.password_file));
    LARDER_RETURN_IF_ERROR(read);
    password = *read;
  }
  if (arguments.Has(options.user) != password.has_value()) {
    return CtlUsageError(fmt::format(
        "a login needs --{} and one of --{} and --{}", CtlArguments::NameOf(options.user),
        CtlArguments::NameOf(options.password_file), CtlArguments::NameOf(options.password)));
  }
  if (password) login_ = Login{*arguments.Get(options.user), *password};
  return {};
}

Result<std::unique_ptr<ClientTransport>> Endpoint::OpenTransport() const {
  Result<UniqueFd> socket = ConnectSocket(address_, timeout_);
  LARDER_RETURN_IF_ERROR(socket);
  if (tls_) return StartClientTls(std::move(*socket), *tls_, timeout_);
  return std::make_unique<ClientTransport>(std::move(*socket));
}

Status Endpoint::LogInIfAsked(ServerLink& link) const {
  // A login looks like a `set`: a server that wants none would store the password for all to read.
  Result<std::string_view> reply = link.Ask("version");
  LARDER_RETURN_IF_ERROR(reply);
  if (reply->starts_with("VERSION ")) return {};
  if (!reply->starts_with("CLIENT_ERROR ")) return link.Unexpected(*reply);
  if (!login_) {
    return Error{link.name() + ": the server requires a login: see --user", kExitAccessDenied};
  }
  const std::string token = login_->user + " " + login_->password;
  link.QueueLine(fmt::format("set login 0 0 {}", token.size()));
  reply = link.Ask(token);
  LARDER_RETURN_IF_ERROR(reply);
  if (*reply == "STORED") return {};
  return LoginRefused(link);
}

Status Endpoint::LogInWithSasl(ServerLink& link) const {
  link.set_binary();
  QueueBinaryRequest(link, BinaryOpcode::kSaslAuth, "PLAIN",
                     '\0' + login_->user + '\0' + login_->password);
  const Result<BinaryResponse> response = ReadBinaryResponse(link);
  LARDER_RETURN_IF_ERROR(response);
  return response->ok ? Status() : LoginRefused(link);
}

Result<ServerLink> ConnectToServer(const CtlArguments& arguments) {
  const Result<Endpoint> endpoint = Endpoint::OfServerOption(arguments);
  LARDER_RETURN_IF_ERROR(endpoint);
  return endpoint->Connect();
}

}  // namespace larder

#include "server/credentials.h"

#include <fmt/format.h>
#include <glog/logging.h>

#include <string>
#include <string_view>
#include <utility>

#include "larder/security/cyrus_sasl.h"
#include "server/settings.h"

namespace larder {

Result<Credentials> Credentials::Load(const Options& options, const Clock& clock) {
  Credentials credentials;
  if (options.enable_ssl) {
    LARDER_ASSIGN_OR_RETURN(credentials.tls, TlsContext::Create(TlsSettingsFor(options), clock));
  }
  if (!options.auth_file.empty()) {
    LARDER_ASSIGN_OR_RETURN(credentials.login_file, LoginFile::Open(options.auth_file));
  }
  if (options.enable_sasl) {
    CyrusSaslSettings settings = CyrusSaslSettings::FromEnvironment();
    settings.verbose = options.verbose > 0;
    LARDER_ASSIGN_OR_RETURN(credentials.sasl, StartCyrusSasl(std::move(settings)));
  }
  return credentials;
}

Status Credentials::Reload() const {
  std::string failures;
  const auto report = [&failures](const Status& status, std::string_view what) {
    if (status.ok()) {
      LOG(INFO) << "reloaded the " << what;
      return;
    }
    const std::string failure =
        fmt::format("{}; the old {} stay in use", status.error().message, what);
    LOG(ERROR) << failure;
    failures += (failures.empty() ? "" : "; ") + failure;
  };
  if (tls) report(tls->Reload(), "certificates");
  if (login_file) report(login_file->Reload(), "logins");
  LOG_IF(INFO, !tls && !login_file)
      << "nothing to reload: only the files of -Z and -Y are read again without a restart";
  return failures.empty() ? Status() : Error{failures};
}

}  // namespace larder

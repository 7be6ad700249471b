#include "server/credentials.h"

#include <glog/logging.h>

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

void Credentials::Reload() const {
  if (const Status status = tls ? tls->Reload() : Status(); !status.ok()) {
    LOG(WARNING) << status.error().message << "; the old certificate stays in use";
  }
  if (const Status status = login_file ? login_file->Reload() : Status(); !status.ok()) {
    LOG(WARNING) << status.error().message << "; the old logins stay in use";
  }
}

}  // namespace larder

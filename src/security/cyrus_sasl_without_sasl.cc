#include <sysexits.h>

#include "larder/security/cyrus_sasl.h"

namespace larder {

CyrusSaslSettings CyrusSaslSettings::FromEnvironment() { return {}; }

Result<std::unique_ptr<Authenticator>> StartCyrusSasl(CyrusSaslSettings /*settings*/) {
  return Error{"this larder was built without Cyrus SASL", EX_USAGE};
}

}  // namespace larder

#ifndef LARDER_SECURITY_CYRUS_SASL_H_
#define LARDER_SECURITY_CYRUS_SASL_H_

#include <memory>
#include <string>

#include "larder/base/result.h"
#include "larder/command/authenticator.h"

namespace larder {

struct CyrusSaslSettings {
  // SASL_CONF_PATH and MEMCACHED_SASL_PWDB, or where memcached looks without them.
  static CyrusSaslSettings FromEnvironment();

  std::string config_path;    // memcached.conf, or its directory. Empty: the library's choice.
  std::string password_file;  // A login file, read at each login. Empty: none.
  bool verbose = false;       // Log the library's notes on failed logins too.
};

// -S: leaves the decision to Cyrus SASL, under the application name "memcached". The library's
// state is global, so a process has one such Authenticator at a time. It admits no text client,
// and must outlive its exchanges. ANONYMOUS is refused unless mech_list names it, and a
// memcached.conf that cannot be read is an error.
Result<std::unique_ptr<Authenticator>> StartCyrusSasl(CyrusSaslSettings settings);

}  // namespace larder

#endif  // LARDER_SECURITY_CYRUS_SASL_H_

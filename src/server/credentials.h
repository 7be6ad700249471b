#ifndef LARDER_SERVER_CREDENTIALS_H_
#define LARDER_SERVER_CREDENTIALS_H_

#include <memory>

#include "larder/base/clock.h"
#include "larder/base/result.h"
#include "larder/command/authenticator.h"
#include "larder/config/options.h"
#include "larder/security/login_file.h"
#include "larder/security/tls_context.h"

namespace larder {

// What -Z, -Y and -S have the server prove and check. Each member is null without its flag.
struct Credentials {
  static Result<Credentials> Load(const Options& options, const Clock& clock);

  // Reads the files again, and logs each outcome. What cannot be read stays as it was.
  Status Reload() const;

  const Authenticator* authenticator() const { return login_file ? login_file.get() : sasl.get(); }

  std::unique_ptr<TlsContext> tls;
  std::unique_ptr<LoginFile> login_file;
  std::unique_ptr<Authenticator> sasl;
};

}  // namespace larder

#endif  // LARDER_SERVER_CREDENTIALS_H_

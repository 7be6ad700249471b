#ifndef LARDER_SECURITY_LOGIN_FILE_H_
#define LARDER_SECURITY_LOGIN_FILE_H_

#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "larder/base/mutex.h"
#include "larder/base/result.h"
#include "larder/command/authenticator.h"
#include "larder/security/logins.h"

namespace larder {

// -Y: admits the users of one file, by the text protocol's login or by SASL PLAIN.
// Safe to call from any thread. It must outlive its exchanges.
class LoginFile final : public Authenticator {
 public:
  static Result<std::unique_ptr<LoginFile>> Open(std::string path);

  // Reads the file again. If that fails, the old logins stay in use.
  Status Reload();

  bool Admits(std::string_view user, std::string_view password) const override;
  std::string Mechanisms() const override { return "PLAIN"; }
  std::unique_ptr<SaslExchange> NewExchange() const override;

 private:
  explicit LoginFile(std::string path) : path_(std::move(path)) {}

  const std::string path_;
  mutable Mutex mutex_;
  Logins logins_ GUARDED_BY(mutex_);
};

}  // namespace larder

#endif  // LARDER_SECURITY_LOGIN_FILE_H_

#include "larder/security/login_file.h"

#include <glog/logging.h>

#include <algorithm>
#include <cctype>

#include "larder/base/escape.h"

namespace larder {
namespace {

// Removes the text up to the next NUL, and the NUL, from the front of `message`.
std::string_view TakePlainField(std::string_view& message) {
  const std::string_view field = message.substr(0, message.find('\0'));
  message.remove_prefix(std::min(field.size() + 1, message.size()));
  return field;
}

// SASL PLAIN (RFC 4616) is one message: "[identity] NUL user NUL password".
class PlainExchange final : public SaslExchange {
 public:
  explicit PlainExchange(const Authenticator& logins) : logins_(logins) {}

  SaslReply Start(std::string_view mechanism, std::string_view data) override {
    const auto upper = [](unsigned char letter) { return std::toupper(letter); };
    awaits_message_ = std::ranges::equal(mechanism, std::string_view("PLAIN"), {}, upper);
    if (awaits_message_ && data.empty()) return {SaslReply::Outcome::kContinue};
    return Step(data);
  }

  SaslReply Step(std::string_view data) override {
    if (!std::exchange(awaits_message_, false)) return {SaslReply::Outcome::kRefused};
    // All users have the same rights, so it does not matter whose identity one asks to assume.
    TakePlainField(data);
    const std::string_view user = TakePlainField(data);
    return {logins_.Admits(user, data) ? SaslReply::Outcome::kAdmitted
                                       : SaslReply::Outcome::kRefused};
  }

 private:
  const Authenticator& logins_;
  bool awaits_message_ = false;
};

}  // namespace

Result<std::unique_ptr<LoginFile>> LoginFile::Open(std::string path) {
  std::unique_ptr<LoginFile> file(new LoginFile(std::move(path)));
  LARDER_RETURN_IF_ERROR(file->Reload());
  return file;
}

Status LoginFile::Reload() {
  Result<Logins> logins = Logins::Read(path_);
  LARDER_RETURN_IF_ERROR(logins);
  for (const std::string& warning : logins->warnings()) {
    LOG(WARNING) << Printable(path_) << ": " << warning;
  }
  const LockGuard lock(mutex_);
  logins_ = std::move(*logins);
  return {};
}

bool LoginFile::Admits(std::string_view user, std::string_view password) const {
  const LockGuard lock(mutex_);
  return logins_.Admits(user, password);
}

std::unique_ptr<SaslExchange> LoginFile::NewExchange() const {
  return std::make_unique<PlainExchange>(*this);
}

}  // namespace larder

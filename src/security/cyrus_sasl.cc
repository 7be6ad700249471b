#include "larder/security/cyrus_sasl.h"

#include <fmt/format.h>
#include <glog/logging.h>
#include <sasl/sasl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <utility>
#include <vector>

#include "larder/base/escape.h"
#include "larder/base/mutex.h"
#include "larder/security/logins.h"
#include "security/sasl_config.h"

namespace larder {
namespace {

constexpr const char* kSaslApplication = "memcached";

std::string LocalHostName() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "localhost";
}

// The library wants the directory that holds memcached.conf, and people also name the file.
std::string SaslConfigDirectory(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return path;
  return std::filesystem::absolute(path, ignored).parent_path();
}

template <typename Function>
sasl_callback_t SaslCallback(unsigned id, Function* function, void* context) {
  // The library keeps all callbacks under one type, and calls each by its true one.
  return {id, reinterpret_cast<int (*)()>(reinterpret_cast<void (*)()>(function)), context};
}

// Neither the library nor all of its plug-ins are thread-safe, so every call holds `mutex`.
class CyrusExchange final : public SaslExchange {
 public:
  CyrusExchange(Mutex& mutex, sasl_conn_t* connection) : mutex_(mutex), connection_(connection) {}
  CyrusExchange(const CyrusExchange&) = delete;
  CyrusExchange& operator=(const CyrusExchange&) = delete;
  ~CyrusExchange() override {
    const LockGuard lock(mutex_);
    sasl_dispose(&connection_);
  }

  SaslReply Start(std::string_view mechanism, std::string_view data) override {
    const std::string name(mechanism);
    const std::string input(data);  // Plug-ins expect a NUL behind their input.
    const char* output = nullptr;
    unsigned size = 0;
    const LockGuard lock(mutex_);
    const int code =
        sasl_server_start(connection_, name.c_str(), input.empty() ? nullptr : input.c_str(),
                          static_cast<unsigned>(input.size()), &output, &size);
    return Conclude(code, output, size);
  }

  SaslReply Step(std::string_view data) override {
    if (!awaits_step_) return {SaslReply::Outcome::kRefused};
    const std::string input(data);
    const char* output = nullptr;
    unsigned size = 0;
    const LockGuard lock(mutex_);
    const int code = sasl_server_step(connection_, input.c_str(),
                                      static_cast<unsigned>(input.size()), &output, &size);
    return Conclude(code, output, size);
  }

  std::string Mechanisms() {
    const char* names = nullptr;
    const LockGuard lock(mutex_);
    const int code = sasl_listmech(connection_, nullptr, "", " ", "", &names, nullptr, nullptr);
    return code == SASL_OK ? names : "";
  }

 private:
  SaslReply Conclude(int code, const char* challenge, unsigned size) {
    awaits_step_ = code == SASL_CONTINUE;
    if (awaits_step_) return {SaslReply::Outcome::kContinue, {challenge, challenge + size}};
    return {code == SASL_OK ? SaslReply::Outcome::kAdmitted : SaslReply::Outcome::kRefused};
  }

  Mutex& mutex_;
  sasl_conn_t* connection_;
  bool awaits_step_ = false;
};

class CyrusAuthenticator final : public Authenticator {
 public:
  explicit CyrusAuthenticator(CyrusSaslSettings settings)
      : settings_(std::move(settings)),
        config_directory_(SaslConfigDirectory(settings_.config_path)) {}
  CyrusAuthenticator(const CyrusAuthenticator&) = delete;
  CyrusAuthenticator& operator=(const CyrusAuthenticator&) = delete;
  ~CyrusAuthenticator() override { sasl_server_done(); }

  Status Start() {
    callbacks_.push_back(SaslCallback(SASL_CB_LOG, &LogLine, this));
    callbacks_.push_back(SaslCallback(SASL_CB_VERIFYFILE, &VerifyFile, this));
    callbacks_.push_back(SaslCallback(SASL_CB_GETOPT, &GetOption, this));
    if (!config_directory_.empty()) {
      callbacks_.push_back(SaslCallback(SASL_CB_GETCONFPATH, &GetConfigDirectory, this));
    }
    if (!settings_.password_file.empty()) {
      callbacks_.push_back(SaslCallback(SASL_CB_SERVER_USERDB_CHECKPASS, &CheckPassword, this));
    }
    callbacks_.push_back({SASL_CB_LIST_END, nullptr, nullptr});
    const int code = sasl_server_init(callbacks_.data(), kSaslApplication);
    LARDER_RETURN_IF_ERROR(config_status_);
    if (code != SASL_OK) {
      return Error{fmt::format("cannot start SASL: {}", sasl_errstring(code, nullptr, nullptr))};
    }
    if (const std::unique_ptr<CyrusExchange> exchange = Connect()) {
      mechanisms_ = exchange->Mechanisms();
    }
    WarnOfLikelyMistakes();
    return {};
  }

  bool Admits(std::string_view /*user*/, std::string_view /*password*/) const override {
    return false;
  }
  std::string Mechanisms() const override { return mechanisms_; }
  std::unique_ptr<SaslExchange> NewExchange() const override { return Connect(); }

 private:
  bool allows_anonymous() const { return config_ && config_->AllowsAnonymous(); }

  void WarnOfLikelyMistakes() const {
    LOG_IF(WARNING, !config_ && !config_directory_.empty())
        << "SASL: there is no memcached.conf in " << Printable(config_directory_);
    const std::string* const list = config_ ? config_->Find("mech_list") : nullptr;
    LOG_IF(WARNING, mechanisms_.empty())
        << "SASL offers no mechanism, so nobody can log in; check libsasl2-modules"
        << (list == nullptr ? "" : fmt::format(" and the mech_list '{}'", Printable(*list)));
    LOG_IF(WARNING, allows_anonymous())
        << "SASL: mech_list names ANONYMOUS, so anybody can log in without a password";
    if (settings_.password_file.empty()) return;
    const Result<Logins> logins = Logins::Read(settings_.password_file);
    LOG_IF(WARNING, !logins.ok()) << "MEMCACHED_SASL_PWDB: " << logins.error().message;
  }

  std::unique_ptr<CyrusExchange> Connect() const {
    sasl_conn_t* connection = nullptr;
    const LockGuard lock(mutex_);
    // Without the server's name, the library would ask DNS for it on every connection.
    if (sasl_server_new(kSaslApplication, host_.c_str(), host_.c_str(), nullptr, nullptr, nullptr,
                        0, &connection) != SASL_OK) {
      return nullptr;
    }
    // Without a mech_list the library offers all that is installed, which includes ANONYMOUS.
    const sasl_security_properties_t required = {
        .security_flags = allows_anonymous() ? 0U : unsigned{SASL_SEC_NOANONYMOUS}};
    if (sasl_setprop(connection, SASL_SEC_PROPS, &required) != SASL_OK) {
      sasl_dispose(&connection);
      return nullptr;
    }
    return std::make_unique<CyrusExchange>(mutex_, connection);
  }

  static const CyrusAuthenticator& Self(void* context) {
    return *static_cast<const CyrusAuthenticator*>(context);
  }

  // Levels beyond SASL_LOG_NOTE trace the exchange, passwords included.
  static int LogLine(void* context, int level, const char* message) {
    const int last_level = Self(context).settings_.verbose ? SASL_LOG_NOTE : SASL_LOG_ERR;
    LOG_IF(WARNING, level <= last_level) << "SASL: " << Printable(message);
    return SASL_OK;
  }

  // The library asks before it opens a file, and so tells where it looks for memcached.conf. The
  // first that exists is read here, and the library is told to skip them all.
  static int VerifyFile(void* context, const char* path, sasl_verify_type_t type) {
    if (type != SASL_VRFY_CONF) return SASL_OK;
    auto& self = *static_cast<CyrusAuthenticator*>(context);
    if (self.config_ || !self.config_status_.ok()) return SASL_CONTINUE;
    if (Result<std::optional<SaslConfig>> config = SaslConfig::Read(path); config.ok()) {
      self.config_ = std::move(*config);
    } else {
      self.config_status_ = config.error();
    }
    return SASL_CONTINUE;
  }

  static int GetOption(void* context, const char* /*plugin*/, const char* name, const char** value,
                       unsigned* size) {
    const std::optional<SaslConfig>& config = Self(context).config_;
    const std::string* const found = config ? config->Find(name) : nullptr;
    if (found == nullptr) return SASL_FAIL;
    *value = found->c_str();
    if (size != nullptr) *size = static_cast<unsigned>(found->size());
    return SASL_OK;
  }

  static int GetConfigDirectory(void* context, const char** path) {
    *path = Self(context).config_directory_.c_str();
    return SASL_OK;
  }

  // The library has added "@host" to a name without a realm. The file may have either form.
  static int CheckPassword(sasl_conn_t* /*connection*/, void* context, const char* user,
                           const char* password, unsigned password_size, propctx* /*properties*/) {
    const Result<Logins> logins = Logins::Read(Self(context).settings_.password_file);
    if (!logins.ok()) {
      LOG(WARNING) << "MEMCACHED_SASL_PWDB: " << logins.error().message;
      return SASL_NOAUTHZ;
    }
    const std::string realm = "@" + Self(context).host_;
    std::string_view bare_user = user;
    if (bare_user.ends_with(realm)) bare_user.remove_suffix(realm.size());
    const bool with_realm = logins->Admits(user, {password, password_size});
    const bool without_realm = logins->Admits(bare_user, {password, password_size});
    return with_realm || without_realm ? SASL_OK : SASL_NOAUTHZ;
  }

  const CyrusSaslSettings settings_;
  const std::string config_directory_;
  const std::string host_ = LocalHostName();
  std::vector<sasl_callback_t> callbacks_;  // The library keeps pointing here.
  std::optional<SaslConfig> config_;
  Status config_status_;
  std::string mechanisms_;
  mutable Mutex mutex_;
};

}  // namespace

CyrusSaslSettings CyrusSaslSettings::FromEnvironment() {
  CyrusSaslSettings settings;
  if (const char* path = std::getenv("MEMCACHED_SASL_PWDB")) settings.password_file = path;
  if (const char* path = std::getenv("SASL_CONF_PATH")) {
    settings.config_path = path;
    return settings;
  }
  for (const char* path : {"/etc/sasl/memcached.conf", "/etc/sasl2/memcached.conf"}) {
    // One that may exist, in a directory that cannot be searched, must be reported.
    const bool may_exist = access(path, F_OK) == 0 || errno == EACCES;
    if (settings.config_path.empty() && may_exist) settings.config_path = path;
  }
  return settings;
}

Result<std::unique_ptr<Authenticator>> StartCyrusSasl(CyrusSaslSettings settings) {
  auto authenticator = std::make_unique<CyrusAuthenticator>(std::move(settings));
  LARDER_RETURN_IF_ERROR(authenticator->Start());
  return std::unique_ptr<Authenticator>(std::move(authenticator));
}

}  // namespace larder

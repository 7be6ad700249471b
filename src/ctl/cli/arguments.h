// larderctl's command line.

#ifndef LARDER_CTL_CLI_ARGUMENTS_H_
#define LARDER_CTL_CLI_ARGUMENTS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/result.h"

// The variable LARDERCTL_<NAME> stands in for any option that takes a value.
#define LARDERCTL_OPTIONS(X) /* id, name, value (empty for a switch), help */          \
  X(kServer, "server", "ADDRESS", "the server (default 127.0.0.1:11211)")              \
  X(kTimeout, "timeout", "SECONDS", "give up on a silent server (default 30; ping 3)") \
  X(kUser, "user", "NAME", "log in, if the server asks for it")                        \
  X(kPassword, "password", "WORD", "other users can see this: prefer its variable")    \
  X(kPasswordFile, "password-file", "FILE", "the password is this file's first line")  \
  X(kSasl, "sasl", "", "ping, stats, top: log in by SASL PLAIN, for -S")               \
  X(kToUser, "to-user", "NAME", "copy: another user for TO")                           \
  X(kToPassword, "to-password", "WORD", "copy: that user's password")                  \
  X(kToPasswordFile, "to-password-file", "FILE", "copy: a file that holds it")         \
  X(kTls, "tls", "", "use TLS with every server")                                      \
  X(kTlsCa, "tls-ca", "FILE", "trust these certificates, not the system's")            \
  X(kTlsCert, "tls-cert", "FILE", "present this certificate")                          \
  X(kTlsKey, "tls-key", "FILE", "its key, if that is in another file")                 \
  X(kTlsName, "tls-name", "NAME", "expect this name in the server's certificate")      \
  X(kTlsInsecure, "tls-insecure", "", "do not check the server's certificate")         \
  X(kEscaped, "escaped", "", "keys, delete-prefix: keys have \\xNN and \\\\")          \
  X(kJson, "json", "", "stats: print one JSON object")                                 \
  X(kInterval, "interval", "SECONDS", "top: time between views (default 1)")           \
  X(kViews, "count", "N", "top: stop after N views")                                   \
  X(kVerbose, "verbose", "", "name every item that failed, not only the first 20")     \
  X(kHelp, "help", "", "print this text")                                              \
  X(kVersion, "version", "", "print the version")

namespace larder {

enum class CtlOption : uint8_t {
#define LARDERCTL_OPTION_ID(id, name, value, help) id,
  LARDERCTL_OPTIONS(LARDERCTL_OPTION_ID)
#undef LARDERCTL_OPTION_ID
      kCount
};

class CtlArguments {
 public:
  // Returns null for a variable that is not set.
  using Environment = std::function<const char*(const char* name)>;

  // Options may stand anywhere before a "--", as "--name value" or "--name=value".
  static Result<CtlArguments> Parse(std::span<const std::string_view> words,
                                    const Environment& environment);

  static std::string_view NameOf(CtlOption option);
  // One line for each option.
  static std::string DescribeOptions();

  const std::string& command() const { return command_; }
  const std::vector<std::string>& operands() const { return operands_; }

  const std::optional<std::string>& Get(CtlOption option) const { return Slot(option).value; }
  bool Has(CtlOption option) const { return Get(option).has_value(); }
  bool IsOnCommandLine(CtlOption option) const { return Slot(option).on_command_line; }

  // Both accept only positive numbers.
  Result<Nanoseconds> GetDuration(CtlOption option, Nanoseconds otherwise) const;
  Result<uint64_t> GetCount(CtlOption option, uint64_t otherwise) const;

 private:
  struct Setting {
    std::optional<std::string> value;
    bool on_command_line = false;
  };

  const Setting& Slot(CtlOption option) const { return settings_[static_cast<size_t>(option)]; }
  void ReadEnvironment(const Environment& environment);
  // Takes the option at the front of `words`, with its value.
  Status TakeOption(std::span<const std::string_view>& words);
  Error BadValue(CtlOption option, std::string_view expected) const;

  std::string command_;
  std::vector<std::string> operands_;
  std::array<Setting, static_cast<size_t>(CtlOption::kCount)> settings_;
};

Error CtlUsageError(std::string message);

}  // namespace larder

#endif  // LARDER_CTL_CLI_ARGUMENTS_H_

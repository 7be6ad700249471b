// Shorthands for calling ParseInvocation.

#ifndef LARDER_TESTS_CONFIG_INVOKE_H_
#define LARDER_TESTS_CONFIG_INVOKE_H_

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

#include "larder/config/invocation.h"

namespace larder {

using Args = std::vector<std::string>;

inline Result<Invocation> TryInvoke(Args args, const Environment& environment = {}) {
  args.insert(args.begin(), "larder");
  return ParseInvocation(args, environment);
}

// Fails the test if the arguments are refused.
inline Invocation Invoke(const Args& args, const Environment& environment = {}) {
  const Result<Invocation> invocation = TryInvoke(args, environment);
  if (invocation.ok()) return *invocation;
  ADD_FAILURE() << invocation.error().message;
  return {};
}

inline Options OptionsFrom(const Args& args, const Environment& environment = {}) {
  return Invoke(args, environment).options;
}

inline std::string OutputOf(const Args& args) { return Invoke(args).output.value_or(""); }

// "<exit status>: <message>", or "accepted".
inline std::string Refusal(const Args& args, const Environment& environment = {}) {
  const Result<Invocation> invocation = TryInvoke(args, environment);
  if (invocation.ok()) return "accepted";
  return fmt::format("{}: {}", invocation.error().exit_status, invocation.error().message);
}

class TemporaryConfig {
 public:
  explicit TemporaryConfig(const std::string& bytes) {
    close(mkstemp(path_.data()));
    std::ofstream(path_, std::ios::binary) << bytes;
  }
  TemporaryConfig(const TemporaryConfig&) = delete;
  TemporaryConfig& operator=(const TemporaryConfig&) = delete;
  ~TemporaryConfig() { unlink(path_.c_str()); }

  const std::string& path() const { return path_; }
  std::string flag() const { return "--config=" + path_; }

 private:
  std::string path_ = testing::TempDir() + "larder-conf-XXXXXX";
};

}  // namespace larder

#endif  // LARDER_TESTS_CONFIG_INVOKE_H_

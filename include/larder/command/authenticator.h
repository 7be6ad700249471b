#ifndef LARDER_COMMAND_AUTHENTICATOR_H_
#define LARDER_COMMAND_AUTHENTICATOR_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace larder {

struct SaslReply {
  enum class Outcome : uint8_t { kAdmitted, kContinue, kRefused };
  Outcome outcome = Outcome::kRefused;
  std::string challenge;  // With kContinue.
};

// One client's attempt to log in over the binary protocol.
class SaslExchange {
 public:
  virtual ~SaslExchange() = default;
  virtual SaslReply Start(std::string_view mechanism, std::string_view data) = 0;
  virtual SaslReply Step(std::string_view data) = 0;
};

// Decides who gets in. Safe to call from any thread.
class Authenticator {
 public:
  virtual ~Authenticator() = default;

  // For the text protocol's login.
  virtual bool Admits(std::string_view user, std::string_view password) const = 0;

  // The names of the SASL mechanisms on offer, separated by spaces.
  virtual std::string Mechanisms() const = 0;

  // Null if no exchange can be started.
  virtual std::unique_ptr<SaslExchange> NewExchange() const = 0;
};

}  // namespace larder

#endif  // LARDER_COMMAND_AUTHENTICATOR_H_

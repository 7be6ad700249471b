// Cyrus SASL's memcached.conf. The library passes over a file that it cannot open, and then offers
// every mechanism, so larder reads the file itself and hands the library its options.

#ifndef LARDER_SECURITY_SASL_CONFIG_H_
#define LARDER_SECURITY_SASL_CONFIG_H_

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "larder/base/result.h"

namespace larder {

class SaslConfig {
 public:
  // Takes one `name: value` a line, in any encoding that DecodeTextLines reads. Blank lines and
  // lines that start with '#' are skipped. No message quotes the file, which may hold passwords.
  static Result<SaslConfig> Parse(std::string_view bytes);

  // Nothing if there is no such file. Any other failure to read it is an error.
  static Result<std::optional<SaslConfig>> Read(const std::string& path);

  // Null if the option is not set. Of two lines with one name, the first counts.
  const std::string* Find(std::string_view name) const;

  // Whether mech_list names ANONYMOUS.
  bool AllowsAnonymous() const;

 private:
  std::map<std::string, std::string, std::less<>> options_;
};

}  // namespace larder

#endif  // LARDER_SECURITY_SASL_CONFIG_H_

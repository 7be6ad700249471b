#ifndef LARDER_SECURITY_LOGINS_H_
#define LARDER_SECURITY_LOGINS_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/result.h"

namespace larder {

// The users and passwords of a login file. No message quotes anything from that file.
class Logins {
 public:
  // Takes one `user:password` a line, in any encoding that DecodeTextLines reads. The password is
  // all that follows the first colon. Blank lines and lines that start with '#' are skipped.
  // Fails, naming the line, on anything else, and if there is no login at all.
  static Result<Logins> Parse(std::string_view bytes);
  static Result<Logins> Read(const std::string& path);

  // Takes the same time whichever part of whichever login matches.
  bool Admits(std::string_view user, std::string_view password) const;

  // What is allowed but probably not meant, each as "line N: ...".
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  struct Entry {
    std::string user;
    std::string password;
  };

  std::vector<Entry> entries_;
  std::vector<std::string> warnings_;
};

}  // namespace larder

#endif  // LARDER_SECURITY_LOGINS_H_

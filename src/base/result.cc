#include "larder/base/result.h"

#include <cerrno>
#include <system_error>

namespace larder {

Error ErrnoError(std::string_view what, int exit_status) {
  const std::string cause = std::generic_category().message(errno);
  return {std::string(what) + ": " + cause, exit_status};
}

}  // namespace larder

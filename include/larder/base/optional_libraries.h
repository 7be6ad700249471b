// The libraries that larder can be built without. cmake/Libraries.cmake defines the macros.

#ifndef LARDER_BASE_OPTIONAL_LIBRARIES_H_
#define LARDER_BASE_OPTIONAL_LIBRARIES_H_

#include <string_view>

namespace larder {

struct OptionalLibrary {
  std::string_view name;
  bool present;
};

inline constexpr OptionalLibrary kCyrusSasl = {"Cyrus SASL", LARDER_HAS_SASL != 0};
inline constexpr OptionalLibrary kLibseccomp = {"libseccomp", LARDER_HAS_SECCOMP != 0};
inline constexpr OptionalLibrary kLiburing = {"liburing", LARDER_HAS_URING != 0};

}  // namespace larder

#endif  // LARDER_BASE_OPTIONAL_LIBRARIES_H_
